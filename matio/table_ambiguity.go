package matio

import (
	"errors"
	"fmt"
	"math"
	"regexp"
)

// A table declares nothing, so some have two readings. Those are refused.

// markUse records the numbers that have a point, or those that have a comma.
type markUse struct {
	first   string
	line    int
	decimal bool // in some of them the mark cannot stand between thousands
	count   int
	padded  bool // some end in a zero
}

var thousands = regexp.MustCompile(`^[-+−]?[1-9]\d{0,2}[.,]\d{3}$`)

func (m *markUse) note(cell []byte, line int) {
	if m.first == "" {
		m.first, m.line = string(cell), line
	}
	m.decimal = m.decimal || !thousands.Match(cell)
	m.count++
	m.padded = m.padded || cell[len(cell)-1] == '0'
}

func (m markUse) seen() bool { return m.first != "" }

func (m markUse) String() string { return fmt.Sprintf("line %d: %.40q", m.line, m.first) }

func (t *table) checkReading() error {
	const either = "%v may have a decimal mark or thousands; write %s, and no thousands"
	switch {
	case t.point.seen() && t.comma.seen():
		return fmt.Errorf("%v has a comma, and %v a point; write one decimal mark, and no thousands", t.comma, t.point)
	case t.comma.seen() && t.cols == 1:
		return fmt.Errorf("%v may be one number or two; write a decimal point, or the same separator in every row", t.comma)
	// Semicolons come from places where the comma is the decimal mark.
	case t.comma.seen() && !t.comma.decimal && t.separator != ';':
		return fmt.Errorf(either, t.comma, "decimal points")
	case t.point.seen() && !t.point.decimal && t.separator == ';':
		return fmt.Errorf(either, t.point, "commas between the columns")
	// A spreadsheet that pads to three decimals gives every number a point.
	case t.point.padded && !t.point.decimal && t.point.count < len(t.values) && (t.separator == '\t' || t.cols == 1):
		return fmt.Errorf(either, t.point, "no zeros after the last decimal")
	case t.headed || t.unambiguous:
		return nil
	}
	return otherReading(t.values, t.cols, t.separator)
}

const pointRemedy = "; if it is a matrix as it stands, write its first number as in 1.0"

// otherReading tells what else a table may be whose first number is digits alone.
func otherReading(values []float64, cols int, separator byte) error {
	switch {
	case separator == ',' && isSplitColumn(values, cols):
		return errors.New("it may be one column with decimal commas, which needs decimal points" + pointRemedy)
	case (separator == ' ' || separator == '\t') && isCoordinateList(values, cols):
		return errors.New("it may be Matrix Market that " + lacksBanner + pointRemedy)
	case separator != ' ' && cols > 2 && isNumbering(values, cols):
		return errors.New("its first row may be the column numbers that pandas writes without header=False" + pointRemedy)
	}
	return nil
}

// isNumbering reports whether the first of several rows is 0, 1, 2 and so on.
func isNumbering(values []float64, cols int) bool {
	for j, x := range values[:cols] {
		if x != float64(j) {
			return false
		}
	}
	return len(values) > cols
}

// isSplitColumn reports whether of two columns of whole numbers the second is like
// the digits after a decimal comma: positive, never ending in 0, and long somewhere.
func isSplitColumn(values []float64, cols int) bool {
	long := false
	for i := 0; cols == 2 && i < len(values); i += 2 {
		whole, digits := values[i], values[i+1]
		if !isCount(math.Abs(whole)) || !(digits > 0) || digits != math.Trunc(digits) || math.Mod(digits, 10) == 0 && digits < 1<<53 {
			return false
		}
		long = long || digits >= 100
	}
	return long
}

// isCoordinateList reports whether the rows are like Matrix Market without its
// banner: the size and the number of entries, then that many entries within it.
func isCoordinateList(values []float64, cols int) bool {
	if cols != 3 || len(values) < 6 || values[2] != float64(len(values)/3-1) {
		return false
	}
	for i, x := range values {
		if i%3 < 2 && (!isCount(x-1) || x > values[i%3]) {
			return false
		}
	}
	return true
}
