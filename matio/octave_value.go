package matio

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/gomess/gomess/matio/internal/decimal"
)

// octaveValue is a value in Octave's text format whose extent is known.
type octaveValue struct {
	header   Info
	children []*octaveValue
	parse    func() (Value, error)
}

func (v *octaveValue) info() Info { return v.header }

func (v *octaveValue) decode() (Value, error) { return v.parse() }

func (v *octaveValue) each(visit func(node) error) error {
	for _, child := range v.children {
		if err := visit(child); err != nil {
			return err
		}
	}
	return nil
}

func (v *octaveValue) setObject(class Class) {
	v.header.Class, v.header.Object = class, true
	v.parse = func() (Value, error) { return &Object{Class: class}, nil }
}

// octaveNumeric matches the names of numeric types, such as "float complex matrix".
var octaveNumeric = regexp.MustCompile(`^(?:null_|double_)?(sparse )?(float|bool|u?int(?:8|16|32|64))? ?(complex )?(scalar|matrix|diagonal matrix|permutation matrix|range|)$`)

// numeric scans a value of any numeric type. One of an unknown type is an object.
func (s *octaveScanner) numeric(v *octaveValue, kind string) (err error) {
	m := octaveNumeric.FindStringSubmatch(kind)
	if m == nil || kind == "" {
		v.setObject(Class(kind))
		return nil
	}
	h := &v.header
	h.Class, h.Dims, h.Complex = Class(m[2]), []int{1, 1}, m[3] != ""
	if class, ok := map[string]Class{"": Double, "float": Single, "bool": Logical}[m[2]]; ok {
		h.Class = class
	}
	if h.Complex && h.Class != Double && h.Class != Single {
		return fmt.Errorf("there is no type %q", kind)
	}
	byRows := false
	switch shape := m[4]; {
	case m[1] != "":
		return s.sparse(v)
	case shape == "diagonal matrix":
		return s.diagonal(v)
	case shape == "permutation matrix":
		return s.permutation(v)
	case shape == "range":
		return s.progression(v)
	case shape == "matrix":
		h.Dims, byRows, err = s.dims()
	}
	text := s.numbers()
	v.parse = func() (Value, error) { return parseOctaveFull(v.header, text, byRows) }
	return err
}

func isOctaveSeparator(c rune) bool { return c <= ' ' || c == '(' || c == ',' || c == ')' }

// parseWords returns the n numbers that text must hold.
func parseWords[T number](text []byte, n int, parse func([]byte) (T, bool)) ([]T, error) {
	most := min(n, len(text)/2+1)
	if err := reserveNumbers[T](2 * most); err != nil { // callers reorder them into a copy
		return nil, err
	}
	x, found := make([]T, 0, most), 0
	for word := range bytes.FieldsFuncSeq(text, isOctaveSeparator) {
		value, ok := parse(word)
		if !ok {
			return nil, notANumber(word)
		}
		if found++; found <= n {
			x = append(x, value)
		}
	}
	if found != n {
		return nil, fmt.Errorf("found %d numbers where the size calls for %d", found, n)
	}
	return x, nil
}

// parseColumns reads n records of the given width, and returns them by position.
func parseColumns(text []byte, n, width int) ([][]float64, error) {
	x, err := parseWords(text, n*width, decimal.Shared().Parse)
	if err != nil || width == 1 {
		return [][]float64{x, nil}, err
	}
	all := make([]float64, len(x))
	transpose(all, x, n, width, width)
	columns := make([][]float64, width+1) // the last stands for absent imaginary parts
	for k := range width {
		columns[k] = all[k*n : (k+1)*n : (k+1)*n]
	}
	return columns, nil
}

// width returns how many numbers make an element.
func (in Info) width() int {
	if in.Complex {
		return 2
	}
	return 1
}

func parseOctaveFull(h Info, text []byte, byRows bool) (Value, error) {
	a := &Numeric{Class: h.Class, Dims: h.Dims}
	n, _ := count(h.Dims)
	if h.Class.isWide() && !byRows {
		bits, err := parseWords(text, n, func(word []byte) (uint64, bool) {
			if h.Class == Int64 {
				x, err := strconv.ParseInt(string(word), 10, 64)
				return uint64(x), err == nil
			}
			x, err := strconv.ParseUint(string(word), 10, 64)
			return x, err == nil
		})
		if err == nil {
			err = a.setExact(bits, nil)
		}
		return a.validated(err)
	}
	parts, err := parseColumns(text, n, h.width())
	if err != nil {
		return nil, err
	}
	for k, x := range parts[:h.width()] {
		if byRows && n > 0 {
			parts[k] = make([]float64, n)
			transpose(parts[k], x, h.Dims[0], h.Dims[1], h.Dims[1])
		}
		if h.Class == Single { // nine digits identify a single, but are not its value
			for i, y := range parts[k] {
				parts[k][i] = float64(float32(y))
			}
		}
	}
	a.Re, a.Im = parts[0], parts[1]
	return a.validated(nil)
}

// coordinates completes v as a sparse matrix of n records, which build turns into
// rows, columns, real parts and imaginary parts.
func (s *octaveScanner) coordinates(v *octaveValue, n, width int, build func(columns [][]float64) [][]float64) error {
	h, text := &v.header, s.numbers()
	if h.Sparse = true; h.Class != Logical {
		h.Class = Double
	}
	if len(h.Dims) != 2 || n > len(text) {
		return fmt.Errorf("a %v claims %d entries, more than the file holds", *h, n)
	}
	v.parse = func() (Value, error) {
		c, err := parseColumns(text, n, width)
		if err != nil {
			return nil, err
		}
		c = build(c)
		m, err := sparseFromCoordinates(h.Dims, c[0], c[1], c[2], c[3])
		if err != nil {
			return nil, err
		}
		m.Logical = h.Class == Logical
		return m, nil
	}
	return checkSparseSize(h.Dims[0], h.Dims[1], n)
}

func (s *octaveScanner) sparse(v *octaveValue) error {
	n, err := s.number("nnz")
	if err == nil {
		v.header.Dims, _, err = s.dims()
	}
	if err != nil {
		return err
	}
	return s.coordinates(v, n, 2+v.header.width(), func(c [][]float64) [][]float64 { return c })
}

// progression returns the n numbers first + i·step.
func progression(n int, first, step float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + float64(float64(i)*step) // the conversion forbids a fused product
	}
	return x
}

// diagonal scans what eye and diag return. It becomes sparse, as it may be huge.
func (s *octaveScanner) diagonal(v *octaveValue) (err error) {
	if v.header.Dims, _, err = s.dims(); err != nil {
		return err
	}
	if len(v.header.Dims) != 2 {
		return errors.New("a diagonal matrix must have two dimensions")
	}
	n := min(v.header.Dims[0], v.header.Dims[1])
	return s.coordinates(v, n, v.header.width(), func(c [][]float64) [][]float64 {
		index := progression(n, 1, 1)
		return append([][]float64{index, index}, c...)
	})
}

func (s *octaveScanner) permutation(v *octaveValue) error {
	n, err := s.number("size")
	if err != nil {
		return err
	}
	orient, _ := s.keyword("orient")
	v.header.Dims, v.header.Complex = []int{n, n}, false
	return s.coordinates(v, n, 1, func(c [][]float64) [][]float64 {
		rows, cols := c[0], progression(n, 1, 1)
		if orient == "r" {
			rows, cols = cols, rows
		}
		return [][]float64{rows, cols, progression(n, 1, 0), nil}
	})
}

// progression scans a range, which is stored as its base, limit and increment.
func (s *octaveScanner) progression(v *octaveValue) error {
	if !strings.Contains(string(s.line()), "base, limit, increment") {
		return errors.New(`"# base, limit, increment" is missing`)
	}
	x, err := parseWords(s.numbers(), 3, decimal.Shared().Parse)
	if err != nil {
		return err
	}
	base, limit, step := x[0], x[1], x[2]
	length := limit // what Octave stores there for a constant range
	if step != 0 {
		// The limit counts as reached within a few roundings.
		slack := 3 * 0x1p-52 * max(math.Abs(base), math.Abs(limit)) / math.Abs(step)
		length = max(0, math.Floor((limit-base)/step+min(slack, 0.5))+1)
	}
	if s.expanded += length; !isCount(length) || s.expanded > maxRange {
		return fmt.Errorf("the range %v:%v:%v passes the limit of %d elements in all ranges", base, step, limit, maxRange)
	}
	v.header = Info{Name: v.header.Name, Class: Double, Dims: []int{1, int(length)}}
	v.parse = func() (Value, error) {
		if err := reserveNumbers[float64](int(length)); err != nil {
			return nil, err
		}
		x := progression(int(length), base, step)
		if last := len(x) - 1; last >= 0 {
			if x[0] = base; (x[last]-limit)*step > 0 {
				x[last] = limit
			}
		}
		return Row(x), nil
	}
	return nil
}
