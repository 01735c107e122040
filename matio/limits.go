package matio

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/gomess/gomess/matio/memory"
)

// Limits on input. They keep what a damaged file claims in proportion to its size.
const (
	maxDepth    = 100     // nesting of structs and cells
	maxRank     = 64      // dimensions of an array
	maxElements = 1 << 40 // of a full array; keeps byte counts far from overflow
	maxName     = 4096    // bytes in a name
	maxInflate  = 1032    // the most that deflate can expand
	maxUnbacked = 1 << 16 // elements that take no room in the file

	maxIndex        = 1<<31 - 1 // rows or columns of a matrix given by coordinates
	maxEmptyColumns = 1 << 24   // of such a matrix, besides columnsPerEntry for each entry
	columnsPerEntry = 64
	maxRange        = 1 << 24 // elements in the ranges of an Octave file
	maxLine         = 1 << 20 // bytes in a line of Matrix Market
	maxInMemory     = 1 << 34 // bytes of a pipe or gzip stream that must be held whole
)

var (
	errTooDeep   = fmt.Errorf("structs and cells are nested more than %d deep", maxDepth)
	errTruncated = errors.New("the data end too early: the file is truncated or damaged")
)

// Bytes in memory, besides those of the numbers in a full array.
const (
	valueBytes = 150 // for an element of a cell or a field of a struct
	entryBytes = 16  // for an entry of a sparse matrix, in columns or as coordinates
)

// checkMemory is a variable so that tests can shrink the machine.
var checkMemory = memory.Check

// reserve precedes each allocation whose size a file decides.
func reserve(bytes int) error { return checkMemory("reading it", float64(bytes)) }

func reserveNumbers[T number](n int) error { return reserve(n * int(unsafe.Sizeof(T(0)))) }

// count returns the number of elements of a full array.
func count(dims []int) (int, error) {
	if len(dims) < 2 || len(dims) > maxRank {
		return 0, fmt.Errorf("an array has 2 to %d dimensions, not %d", maxRank, len(dims))
	}
	n, empty := 1, false
	for _, d := range dims {
		switch {
		case d < 0:
			return 0, fmt.Errorf("the size %v is negative", dims)
		case d == 0:
			empty = true
		case d > maxElements/n:
			return 0, fmt.Errorf("the size %v passes the limit of 2^40 elements", dims)
		default:
			n *= d
		}
	}
	if empty {
		return 0, nil
	}
	return n, nil
}

// checkCount returns an error unless an array of size dims has n elements.
func checkCount(dims []int, n int) error {
	want, err := count(dims)
	if err == nil && n != want {
		err = fmt.Errorf("an array of size %v has %d elements", dims, n)
	}
	return err
}
