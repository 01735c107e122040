package matio

import (
	"bytes"
	"errors"
	"fmt"
	"iter"
	"regexp"

	"github.com/gomess/gomess/matio/internal/decimal"
)

// tableVariable is the matrix of a file with a row on each line. It is read at
// once, because nothing else tells its size.
type tableVariable struct {
	leaf
	name string
	*table
}

func (f *File) loadTable(src source) error {
	text, err := src.all()
	if err != nil {
		return err
	}
	t, err := parseTable(text)
	if err != nil {
		return err
	}
	if t.dropNumbering() && (t.cols < 3 || !t.pointedWhole) {
		f.warn("its first row is skipped, as the column numbers that pandas writes" + pointRemedy)
	}
	f.vars = []node{tableVariable{name: matrixName(f.name), table: t}}
	return t.checkReading()
}

func (v tableVariable) info() Info {
	return Info{Name: v.name, Class: Double, Dims: []int{v.rows(), v.cols}}
}

func (v tableVariable) decode() (Value, error) {
	if err := reserveNumbers[float64](len(v.values)); err != nil {
		return nil, err
	}
	a := &Numeric{Class: Double, Dims: v.info().Dims, Re: make([]float64, len(v.values))}
	transpose(a.Re, v.values, v.rows(), v.cols, v.cols)
	return a, nil
}

// table is a matrix by rows, and what its spelling has shown so far.
type table struct {
	values []float64
	cols   int

	separator     byte // 0 until known; a blank stands for any run of white space
	titles        int  // lines above the header or the first row
	headed        bool
	labelled      bool // each row starts with a label, under an empty heading
	bare          int  // numbers that are digits alone
	pointedWhole  bool // some whole number is written as in 1.0
	unambiguous   bool // the first number is more than digits, which leaves one reading
	point, comma  markUse
	cells         [][]byte // of the present line
	line, topLine int      // the present line, and the one that set cols
}

func (t *table) rows() int { return len(t.values) / t.cols }

func parseTable(text []byte) (*table, error) {
	text = bytes.TrimRight(text, "\x1a") // DOS ends a file with Ctrl-Z
	t := &table{titles: countTitles(text)}
	for number, line := range contentLines(text) {
		t.line = number
		if err := t.addLine(line); err != nil {
			return nil, fmt.Errorf("line %d: %w", t.line, err)
		}
	}
	if len(t.values) == 0 {
		return nil, fmt.Errorf("%w: it holds no numbers", errFormat)
	}
	return t, nil
}

// contentLines yields the lines that are neither comments nor empty rows, with their numbers.
func contentLines(text []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for number, rest := 1, text; len(rest) > 0; number++ {
			end := bytes.IndexAny(rest, "\r\n")
			if end < 0 {
				end = len(rest)
			}
			line := bytes.TrimPrefix(rest[:end], []byte("\ufeff"))
			if bytes.HasPrefix(rest[end:], []byte("\r\n")) {
				end++
			}
			rest = rest[min(end+1, len(rest)):]
			c := bytes.TrimSpace(line)
			skipped := len(bytes.TrimLeft(c, " \t,;\"")) == 0 || isComment(c[0]) && !sheetError.Match(c)
			if (!skipped || string(line) == missingValue) && !yield(number, line) {
				return
			}
		}
	}
}

var (
	// sheetError matches what a spreadsheet puts for a failed formula, as in #N/A.
	sheetError = regexp.MustCompile(`^#\p{Lu}[\p{Lu}/0]+[!?]?($|[,;\t])`)
	// separatorLine is Excel's way to name the separator.
	separatorLine = regexp.MustCompile(`^"?sep=([,;\t])"?$`)
	quoted        = regexp.MustCompile(`"[^"]*"`)
)

var errEmptyCell = errors.New("the cell is empty; a matrix needs a number in each, and row labels need a header that leaves their column empty")

// missingValue is how a single column shows an empty cell.
const missingValue = `""`

func (t *table) addLine(line []byte) error {
	if string(line) == missingValue {
		return errEmptyCell
	}
	if t.separator == 0 {
		if m := separatorLine.FindSubmatch(line); m != nil {
			t.separator = m[1][0]
			return nil
		}
	}
	if t.line <= t.titles {
		return nil
	}
	if t.separator == 0 {
		t.separator = guessSeparator(line)
	}
	t.split(line)
	if len(t.cells) == 0 {
		return nil
	}
	if t.cols == 0 {
		t.headed, t.labelled = isHeader(t.cells)
	}
	if t.labelled {
		t.cells = t.cells[1:]
	}
	if t.cols == 0 {
		t.cols, t.topLine = len(t.cells), t.line
		if t.headed {
			return nil
		}
		t.unambiguous = bytes.ContainsAny(t.cells[0], ".eE")
	}
	if err := t.makeRoom(len(t.cells)); err != nil {
		return err
	}
	for j, cell := range t.cells {
		x, err := t.number(cell)
		if err != nil {
			return fmt.Errorf("column %d: %w", j+1, err)
		}
		t.values = append(t.values, x)
	}
	switch {
	case len(t.cells) == t.cols:
		return nil
	case t.headed:
		return fmt.Errorf("the row has %d numbers, but line %d has %d headings; start a title with #", len(t.cells), t.topLine, t.cols)
	}
	return fmt.Errorf("the row has %d numbers, but line %d has %d", len(t.cells), t.topLine, t.cols)
}

func (t *table) makeRoom(n int) error {
	if n += len(t.values); n <= cap(t.values) {
		return nil
	}
	err := reserveNumbers[float64](2 * n)
	if err == nil {
		t.values = append(make([]float64, 0, 2*n), t.values...)
	}
	return err
}

// guessSeparator goes by the first row. Commas come late, as they may be decimal.
func guessSeparator(line []byte) byte {
	line = quoted.ReplaceAll(line, []byte("0"))
	switch has := func(s string) bool { return bytes.Contains(bytes.TrimSpace(line), []byte(s)) }; {
	case bytes.ContainsRune(line, ';'):
		return ';'
	case has("\t") && !has(",\t"):
		return '\t'
	case has(","):
		return ','
	}
	return ' '
}

// split sets t.cells to the cells of line, without quotes and padding, and without
// the empty ones at its end.
func (t *table) split(line []byte) {
	t.cells = t.cells[:0]
	start, inQuotes := 0, false
	for i := 0; i <= len(line); i++ {
		if i < len(line) {
			c := line[i]
			if c == '"' {
				inQuotes = !inQuotes
			}
			if inQuotes || c != t.separator && (t.separator != ' ' || c != '\t') {
				continue
			}
		}
		cell := bytes.TrimSpace(line[start:i])
		if start = i + 1; len(cell) == 0 && t.separator == ' ' {
			continue
		}
		if n := len(cell); n >= 2 && cell[0] == '"' && cell[n-1] == '"' {
			cell = bytes.TrimSpace(cell[1 : n-1])
		}
		t.cells = append(t.cells, cell)
	}
	for n := len(t.cells); n > 0 && len(t.cells[n-1]) == 0; n-- {
		t.cells = t.cells[:n-1]
	}
}

func (t *table) number(cell []byte) (float64, error) {
	word := cell
	switch {
	case len(cell) == 0:
		return 0, errEmptyCell
	case t.separator == ',' && len(cell) > 1 && cell[0] == '0' && cell[1] >= '0' && cell[1] <= '9':
		return 0, fmt.Errorf("%.40q begins with a zero, as after a decimal comma or in thousands; write decimal points only", cell)
	case bytes.IndexByte(cell, ',') >= 0:
		t.comma.note(cell, t.line)
		word = bytes.Replace(cell, []byte(","), []byte("."), 1)
	case bytes.IndexByte(cell, '.') >= 0:
		t.point.note(cell, t.line)
		t.pointedWhole = t.pointedWhole || bytes.HasSuffix(cell, []byte(".0"))
	case !bytes.ContainsAny(cell, "eE"):
		t.bare++
	}
	x, ok := decimal.Shared().Parse(word)
	if !ok {
		if x, ok = decimal.Shared().Parse(bytes.ReplaceAll(word, []byte("−"), []byte("-"))); !ok {
			return 0, fmt.Errorf("%.40q is not a real number in the range of a double", cell)
		}
	}
	return x, nil
}
