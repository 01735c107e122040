package mess

import (
	"math"
	"reflect"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// How many more times are searched for pulses, beyond those that the user names:
// numbers are cheap to look at, and matrices are not.
const (
	coefLooks   = 1024
	matrixLooks = 32
)

// course returns the way over the grid for steps that are chosen as they go.
func (eq *Equation) course(g grid) *bdf.Course {
	first, final := g.times[0], g.times[g.last()]
	c := bdf.NewCourse(final, first, g.all(eq.breaks(min(g.user(first), g.user(final)), max(g.user(first), g.user(final)))))
	for _, term := range eq.varyingTerms() {
		times := g.all(term.Knots) // samples tell all there is
		if times == nil {
			looks := coefLooks
			if term.Func != nil {
				looks = matrixLooks
			}
			times = slices.Concat(g.times, scatteredTimes(first, final, looks))
		}
		slices.Sort(times)
		at := term.signal()
		c.Watch(func(t float64) float64 { return at(g.user(t)) }, times)
	}
	return c
}

// breaks returns, rising, the times in an interval at which a term is known to jump or kink.
func (eq *Equation) breaks(from, to float64) (times []float64) {
	for _, term := range eq.varyingTerms() {
		if term.Breaks != nil {
			times = append(times, term.Breaks(from, to)...)
		}
	}
	slices.Sort(times)
	return times
}

// all returns the user's times as the solvers'.
func (d direction) all(times []float64) (mapped []float64) {
	for _, t := range times {
		mapped = append(mapped, d.user(t))
	}
	return mapped
}

// scatteredTimes returns well-spread times in an interval, in which no period hides.
func scatteredTimes(from, to float64, count int) []float64 {
	times := make([]float64, count)
	for k := range times {
		times[k] = from + (to-from)*math.Mod(float64(k+1)*math.Phi, 1)
	}
	return times
}

// varyingTerms returns the terms of all matrices that depend on time.
func (eq *Equation) varyingTerms() (varying Terms) {
	for _, field := range reflect.ValueOf(eq).Elem().Fields() {
		if field.Type() == reflect.TypeFor[Terms]() {
			varying = append(varying, field.Interface().(Terms)...)
		}
	}
	return slices.DeleteFunc(varying, func(term Term) bool { return !Terms{term}.Varies() })
}

// signal returns a number that follows the term: its coefficient, times a random
// sum of the entries if the matrix varies too. It is NaN for a bad matrix.
func (term Term) signal() func(t float64) float64 {
	if term.Func == nil {
		return term.Coef
	}
	rows, cols := term.Matrix.Dims()
	random := dense.Gaussian(rows+cols, 1)
	return func(t float64) float64 {
		m := term.Func(t)
		if r, c := Constant(m).Dims(); r != rows || c != cols {
			return math.NaN()
		}
		sum := dense.Dot(random.RowRange(0, rows), linop.Apply(linop.From(m), random.RowRange(rows, rows+cols)))
		if term.Coef != nil {
			sum *= term.Coef(t)
		}
		return sum
	}
}
