package model

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/opts/notation"
)

// reshape applies a linear function to a matrix that has been read. The format
// says what it does, to the matrix's name.
func (l *loader) reshape(name, format string, f func(mat.Matrix) mat.Matrix) {
	l.model.terms[name] = mapTerms(l.model.terms[name], f)
	l.model.names[name] = fmt.Sprintf(format, l.model.Name(name))
}

// isStateCount reports whether a matrix may have so many rows, one for each unknown or state.
func (l *loader) isStateCount(count int) bool {
	first, _ := l.dims("A")
	second, _ := l.dims("K")
	states := l.model.operators.manifoldDim
	if second > 0 {
		return count > 0 && slices.Contains([]int{second, 2 * second, states, 2 * states}, count)
	}
	return count > 0 && (count == first || count == states)
}

// orient repairs two shapes that files cannot tell from a matrix, but the order of the
// system can. A vector may be a row or a column, whichever its writer prefers. And a
// narrow table may begin with the column numbers of pandas.
func (l *loader) orient(s slot) {
	rows, cols := l.dims(s.name)
	if s.name == "reference" {
		if n, _, q := l.sizes(); rows == 1 && cols > 1 && cols == cmp.Or(q, n) {
			l.transpose(s.name)
		}
		return
	}
	long, short := rows, cols
	if s.name == "C" {
		long, short = cols, rows
	}
	overStates := s.column || s.name == "C"
	if overStates && long == 1 && !l.isStateCount(1) && l.isStateCount(short) {
		l.transpose(s.name)
		return
	}
	tall := s.column || s.name == "C" && cols == 1
	surplus := tall && !l.isStateCount(rows) && l.isStateCount(rows-1) || !overStates && s.name != "D" && s.name != "G" && rows == cols+1
	if terms := l.model.terms[s.name]; surplus && l.entries[s.name].isTable() && len(terms) == 1 && !terms[0].sampled() && startsWithNumbering(terms[0].matrix) {
		l.warnf("%v has a row too many, so its first is skipped, as the column numbers that pandas writes", l.model.origin(s.name))
		l.reshape(s.name, "%s(2:end,:)", func(m mat.Matrix) mat.Matrix { return mat.DenseCopyOf(m.(*mat.Dense).Slice(1, rows, 0, cols)) })
		l.orient(s)
	}
}

func (l *loader) transpose(name string) {
	rows, cols := l.dims(name)
	l.reshape(name, "%s'", func(m mat.Matrix) mat.Matrix { return placed(m.T(), cols, rows, 0, 0, 1) })
}

func startsWithNumbering(m mat.Matrix) bool {
	full, ok := m.(*mat.Dense)
	return ok && (slices.Equal(full.RawRowView(0), []float64{0}) || slices.Equal(full.RawRowView(0), []float64{0, 1}))
}

// placed returns a sparse matrix of the given size that has scale·m from (row, col) on.
func placed(m mat.Matrix, rows, cols, row, col int, scale float64) mat.Matrix {
	var block entries
	linop.Each(linop.From(m), func(i, j int, x float64) { block.add(row+i, col+j, scale*x) })
	return block.matrix(rows, cols)
}

// isTable reports whether e is a whole file with the name of a table.
func (e entry) isTable() bool {
	if e.wholeFile {
		return tablePattern.MatchString(e.file)
	}
	v, _ := e.read()
	reference, _ := notation.Text(v)
	return tablePattern.MatchString(reference)
}
