package mess

import (
	"math"
	"reflect"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// coefficients follows each term that depends on time.
func (eq *Equation) coefficients() (coefs []bdf.Coefficient) {
	for _, field := range reflect.ValueOf(eq).Elem().Fields() {
		if field.Type() != reflect.TypeFor[Terms]() {
			continue
		}
		for _, term := range field.Interface().(Terms) {
			if (Terms{term}).Varies() {
				at := term.Coef
				if term.Func != nil {
					at = Terms{term}.signal()
				}
				coefs = append(coefs, bdf.Coefficient{At: at, Knots: term.Knots, Breaks: term.Breaks, Matrix: term.Func != nil})
			}
		}
	}
	return coefs
}

// masses follows the matrices in the pencil's E that depend on time.
func (eq *Equation) masses() (masses []dre.Mass) {
	for _, m := range eq.differentiated() {
		if m.value.Varies() && len(m.rate) > 0 {
			masses = append(masses, dre.Mass{Name: m.name, Value: m.value.signal(), Rate: m.rate.signal()})
		}
	}
	return masses
}

// signal returns a random sum of the entries, the same for all matrices of a shape. It is NaN for a bad matrix.
func (ts Terms) signal() func(t float64) float64 {
	rows, cols := ts.Dims()
	random := dense.Gaussian(rows+cols, 1)
	sumOf := func(m mat.Matrix) float64 {
		if r, c := Constant(m).Dims(); r != rows || c != cols {
			return math.NaN()
		}
		return dense.Dot(random.RowRange(0, rows), linop.Apply(linop.From(m), random.RowRange(rows, rows+cols)))
	}
	fixed := make([]float64, len(ts))
	for i, term := range ts {
		if term.Func == nil {
			fixed[i] = sumOf(term.Matrix)
		}
	}
	return func(t float64) (total float64) {
		for i, term := range ts {
			sum := fixed[i]
			if term.Func != nil {
				sum = sumOf(term.Func(t))
			}
			if term.Coef != nil {
				sum *= term.Coef(t)
			}
			total += sum
		}
		return total
	}
}
