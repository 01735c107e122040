package matio

import (
	"bytes"
	"fmt"

	"github.com/gomess/gomess/matio/internal/decimal"
)

// mtxBlock is the result of parsing some whole lines of Matrix Market data.
type mtxBlock struct {
	triplets[int32]     // without indices for an array
	lines           int // that were parsed; an error is on the next
	err             error
}

// mtxLine holds the numbers of one entry.
type mtxLine struct {
	index [2]int // 1-based
	value [2]float64
}

// parse reads text, which ends with a line break.
func (b *mtxBlock) parse(h *mtxHeader, text []byte) {
	// A guess that blank lines cannot inflate.
	n := min(bytes.Count(text, []byte{'\n'}), len(text)/(2*(h.indices+h.values)))
	if b.err = reserve(n * entryBytes); b.err != nil {
		return
	}
	b.re = make([]float64, 0, n)
	if h.coordinate {
		b.row, b.col = make([]int32, 0, n), make([]int32, 0, n)
	}
	if h.values == 2 {
		b.im = make([]float64, 0, n)
	}
	numbers := decimal.Shared()
	line := mtxLine{index: [2]int{1, 1}, value: [2]float64{1, 0}}
	for i := 0; i < len(text); b.lines++ {
		end, found := line.parsePlain(h, numbers, text, i)
		if !found {
			end = i + bytes.IndexAny(text[i:], "\r\n")
			if found, b.err = line.parseAny(h, numbers, text[i:end]); b.err != nil {
				return
			}
		}
		if i = end + 1; text[end] == '\r' && i < len(text) && text[i] == '\n' {
			i++
		}
		if found {
			if b.err = b.store(h, &line); b.err != nil {
				return
			}
		}
	}
}

func skipBlanks(text []byte, i int) int {
	for text[i] == ' ' || text[i] == '\t' {
		i++
	}
	return i
}

// parsePlain is the fast path for a line of ordinary numbers at text[i:]. It
// returns the position of the line break.
func (l *mtxLine) parsePlain(h *mtxHeader, numbers *decimal.Parser, text []byte, i int) (end int, ok bool) {
	i = skipBlanks(text, i)
	for k := range h.indices {
		w, end := decimal.Digits(text, i, 0)
		if end == i || end > i+10 || text[end] > ' ' {
			return 0, false
		}
		l.index[k], i = int(w), skipBlanks(text, end)
	}
	for k := range h.values {
		x, end := numbers.Prefix(text, i)
		if end == i || text[end] > ' ' {
			return 0, false
		}
		l.value[k], i = x, skipBlanks(text, end)
	}
	return i, text[i] == '\n' || text[i] == '\r'
}

// parseAny parses a line of any kind, and reports whether it held an entry.
func (l *mtxLine) parseAny(h *mtxHeader, numbers *decimal.Parser, line []byte) (found bool, err error) {
	if i := bytes.IndexAny(line, "%#"); i >= 0 {
		line = line[:i]
	}
	words := bytes.Fields(bytes.TrimRight(line, "\x1a")) // DOS ends a file with Ctrl-Z
	if len(words) == 0 {
		return false, nil
	}
	if len(words) != h.indices+h.values {
		return false, fmt.Errorf("the banner calls for %d numbers on a line, separated by blanks; found %.60q", h.indices+h.values, line)
	}
	for k, word := range words[:h.indices] {
		if l.index[k], found = parseCount(word); !found {
			return false, fmt.Errorf("%.40q is not an index", word)
		}
	}
	for k, word := range words[h.indices:] {
		if l.value[k], found = numbers.Parse(word); !found {
			return false, notANumber(word)
		}
	}
	return true, nil
}

func notANumber(word []byte) error {
	if bytes.ContainsRune(word, ',') {
		return fmt.Errorf("%.40q is not a number: use a decimal point, and no commas", word)
	}
	return fmt.Errorf("%.40q is not a number in the range of a double", word)
}

func (b *mtxBlock) store(h *mtxHeader, l *mtxLine) error {
	if h.coordinate {
		i, j := l.index[0], l.index[1]
		if i < 1 || i > h.rows || j < 1 || j > h.cols {
			return fmt.Errorf("the entry (%d,%d) lies outside the %dx%d matrix, whose indices start at 1", i, j, h.rows, h.cols)
		}
		if i == j && (h.symmetry == skew && l.value != [2]float64{} || h.symmetry == hermitian && l.value[1] != 0) {
			return fmt.Errorf("the diagonal entry (%d,%d) is impossible in a %s matrix", i, j, h.symmetry)
		}
		b.row, b.col = append(b.row, int32(i-1)), append(b.col, int32(j-1))
	}
	b.re = append(b.re, l.value[0])
	if h.values == 2 {
		b.im = append(b.im, l.value[1])
	}
	return nil
}
