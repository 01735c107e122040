package factor

import (
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/ordering"
)

// ComplexAnalysis is an Analysis for complex matrices.
type ComplexAnalysis struct {
	pattern  linop.Pattern
	realForm *Analysis
}

// Complex returns the analysis of complex matrices with the same pattern. It
// keeps the order, with each imaginary part eliminated after its real part.
func (a *Analysis) Complex() *ComplexAnalysis {
	n := a.pattern.Rows
	p := linop.Pattern{Rows: 2 * n, Cols: 2 * n, Ptr: make([]int, 2*n+1), Idx: make([]int32, 0, 4*len(a.pattern.Idx))}
	for i := range 2 * n {
		row := a.pattern.Row(i % n)
		p.Idx = append(p.Idx, row...)
		for _, j := range row {
			p.Idx = append(p.Idx, j+int32(n))
		}
		p.Ptr[i+1] = len(p.Idx)
	}
	var t ordering.Tree
	for k, v := range a.tree.Order {
		t.Order = append(t.Order, v, v+int32(n))
		t.Parent = append(t.Parent, int32(2*k+1), max(2*a.tree.Parent[k], -1))
		t.Count = append(t.Count, 2*a.tree.Count[k], 2*a.tree.Count[k]-1)
	}
	return &ComplexAnalysis{a.pattern, analyze(p, adjacency(p), t)}
}

// Factor factors the real form of the matrix with the values re + i·im. The
// flag symmetric promises that the matrix equals its transpose.
func (c *ComplexAnalysis) Factor(re, im []float64, symmetric bool) (*Factor, error) {
	values := make([]float64, 4*len(re))
	top, bottom := values[:2*len(re)], values[2*len(re):]
	for i := range c.pattern.Rows {
		lo, hi := c.pattern.Ptr[i], c.pattern.Ptr[i+1]
		for k := lo; k < hi; k++ {
			top[lo+k], top[hi+k] = re[k], -im[k]
			bottom[lo+k], bottom[hi+k] = -im[k], -re[k]
		}
	}
	return c.realForm.Factor(values, symmetric)
}
