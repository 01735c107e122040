package dense

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// combination is the work of Combine, as a task that needs no allocation.
type combination struct {
	dst   Mat
	coefs []float64
	terms []Mat
	parts int
}

var combinations = sync.Pool{New: func() any { return new(combination) }}

// Combine sets dst to Σ coefs[i]·terms[i], in one pass over memory. Terms beyond
// the last coefficient are not read.
func Combine(dst Mat, coefs []float64, terms []Mat) {
	c := combinations.Get().(*combination)
	c.dst, c.coefs, c.terms = dst, append(c.coefs[:0], coefs...), append(c.terms[:0], terms[:len(coefs)]...)
	for _, term := range c.terms {
		term.mustBe(dst.Rows, dst.Cols)
	}
	c.parts = threadsFor(dst.pass() * float64(len(coefs)))
	par.Run(c.parts, c)
	c.dst = Mat{}
	clear(c.terms)
	combinations.Put(c)
}

// Do implements par.Task.
func (c *combination) Do(part int) {
	lo, hi := par.Split(c.dst.Rows, c.parts, part)
	for i := lo; i < hi; i++ {
		row := c.dst.Row(i)
		clear(row)
		for j, coef := range c.coefs {
			kernel.Axpy(coef, c.terms[j].Row(i), row)
		}
	}
}
