package model

import (
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// FeedbackChange returns k less the feedback that M.E.S.S.'s Lyapunov solver takes
// the model to hold: the last columns of V (of U for type N), transposed, if there
// are more columns than k has rows, or if sizeUV1 is 0.
func (m *Model) FeedbackChange(k mat.Matrix) mat.Matrix {
	eq := m.Lyapunov()
	update := eq.U
	if eq.Type == mess.TypeT {
		update = eq.V
	}
	if update == nil {
		return k
	}
	inputs, n := k.Dims()
	rows, columns := update.Dims()
	if rows != n || columns < inputs || columns == inputs && m.sizeUV1 != 0 {
		return k
	}
	var change mat.Dense
	change.Sub(k, columnRange(update, columns-inputs, columns).T())
	return &change
}
