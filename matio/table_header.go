package matio

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"

	"github.com/gomess/gomess/matio/internal/decimal"
)

// This file tells a table's numbers from the titles and the header above them.

var (
	// A heading is like a name, and is not a word for a value.
	heading   = regexp.MustCompile(`^[\pL_\x{fffd}]`)
	valueWord = regexp.MustCompile(`(?i)^(true|false|n/a|null|none|pi|i|j)$`)
)

func isNumber(cell []byte) bool {
	_, err := new(table).number(cell)
	return err == nil
}

func isNoHeading(cell []byte) bool {
	_, isNumber := decimal.Shared().Parse(cell)
	return isNumber || !heading.Match(cell) || valueWord.Match(cell)
}

// isHeader reports whether cells are headings, and whether they leave a first column
// for row labels, as pandas and R do. Beside that, 0, 1, 2 and so on are headings too.
func isHeader(cells [][]byte) (header, labelled bool) {
	if len(cells) < 2 || len(cells[0]) > 0 {
		return !slices.ContainsFunc(cells, isNoHeading), false
	}
	for j, cell := range cells[1:] {
		if isNoHeading(cell) && string(cell) != strconv.Itoa(j) {
			return false, false
		}
	}
	return true, true
}

// countTitles returns the number of the last line that is a title, or 0. Titles are
// what stands above a header. Without one, they end in a single cell of text above
// several columns, unless those could be one column with decimal commas.
func countTitles(text []byte) int {
	cellsOf := func(line []byte, separator byte) [][]byte {
		t := table{separator: separator}
		t.split(line)
		return t.cells
	}
	var above []byte
	aboveNumber := 0
	for number, line := range contentLines(text) {
		if separatorLine.Match(line) {
			continue
		}
		separator := guessSeparator(line)
		row := cellsOf(line, separator)
		if header, labelled := isHeader(row); header && labelled {
			return number - 1
		}
		if len(row) == 0 || !isNumber(row[0]) || len(row) > 1 && !isNoHeading(row[1]) {
			above, aboveNumber = line, number
			continue
		}
		if above == nil {
			break
		}
		title := cellsOf(above, separator)
		if len(title) == 1 && !isNoHeading(title[0]) && guessSeparator(above) != ';' && (len(row) > 2 || len(row) == 2 && (separator != ',' || bytes.Contains(line, []byte(".")))) {
			return aboveNumber
		}
		if header, _ := isHeader(cellsOf(above, guessSeparator(above))); header {
			return aboveNumber - 1
		}
		break
	}
	return 0
}

// dropNumbering removes a first row 0, 1, 2 and so on that is the header of pandas, and
// reports whether there was one. A short row could be data, so the other rows must show
// pandas' spelling: a point or an exponent in every number, and for one or two columns in a whole one.
func (t *table) dropNumbering() bool {
	spelled := t.bare == t.cols
	if t.headed || t.unambiguous || t.separator == ' ' && t.cols > 1 || !isNumbering(t.values, t.cols) {
		return false
	}
	if t.headed = t.cols > 3 || spelled && (t.cols == 3 || t.pointedWhole); t.headed {
		t.values = t.values[t.cols:]
	}
	return t.headed
}
