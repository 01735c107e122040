package multigrid

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/lanes"
)

// cycle is the V-cycle of one real combination.
type cycle struct {
	stages []stage
	// bottom solves on the level below the last stage, or is nil if that has none.
	bottom *factor.Factor
	// upwinded says that the smoother of the finest level has artificial diffusion.
	upwinded bool
}

// stage is a level with its matrix.
type stage struct {
	matrix
	smoother
	down *transfer // nil if the cycle goes no further
}

// newCycle returns the cycle for a combination of the scaled terms, and that matrix.
func (h *Hierarchy) newCycle(coef []float32, transposed, symmetric bool) (c cycle, finest matrix, err error) {
	finest = h.finest.assemble(coef, transposed)
	l, a := h.finest, finest
	for !h.small(l) {
		val, changed := l.upwinded(a, coef)
		c.upwinded = c.upwinded || changed && l == h.finest
		s := stage{matrix: a, smoother: newSmoother(l, val, l.triangles, false)}
		if !l.massive(a) {
			s.down = l.coarser()
		}
		c.stages = append(c.stages, s)
		if s.down == nil {
			return c, finest, nil
		}
		l = s.down.level
		a = l.assemble(coef, transposed)
	}
	c.bottom, err = l.analysis().Factor(l.widened(a), nil, symmetric)
	return c, finest, err
}

// wideCycle returns the preconditioner that is an incomplete factorization of the finest
// matrix a alone, as it is and with fill.
func (h *Hierarchy) wideCycle(a matrix) cycle {
	return cycle{stages: []stage{{matrix: a, smoother: newSmoother(h.finest, a.Val, h.wide(), true)}}}
}

// widened returns the values of a in double precision, with a diagonal that gives each row its sum.
func (l *level) widened(a matrix) []float64 {
	val := make([]float64, len(a.Val))
	for i, at := range l.diagonal {
		rest := float64(a.sums[i])
		for k := l.Ptr[i]; k < l.Ptr[i+1]; k++ {
			val[k] = float64(a.Val[k])
			rest -= val[k]
		}
		val[at] += rest
	}
	return val
}

// apply sets x to the approximate solution for b on the level at the given depth.
func (c *cycle) apply(depth int, x, b []lanes.Row, w *workspace) {
	if depth == len(c.stages) {
		c.solveBottom(x, b)
		return
	}
	s := &c.stages[depth]
	if s.down == nil {
		s.solve(x, b)
		return
	}
	r, coarseB, coarseX := w.between(depth, len(x), s.down.Rows)
	s.solve(x, b)
	eachChunk(len(x), func(lo, hi int) { s.residual(r, b, x, lo, hi) })
	eachChunk(len(coarseB), func(lo, hi int) { lanes.Forward(coarseB[lo:hi], 0, r, s.down.restrict.Rows(lo, hi), r) })
	c.apply(depth+1, coarseX, coarseB, w)
	eachChunk(len(x), func(lo, hi int) { lanes.Forward(x[lo:hi], 1, x[lo:hi], s.down.prolong.Rows(lo, hi), coarseX) })
	s.improve(s.matrix, x, b, r)
}

func (c *cycle) solveBottom(x, b []lanes.Row) {
	wide := dense.Stale(len(b), lanes.Width)
	for i := range b {
		for l, v := range &b[i] {
			wide.Set(i, l, float64(v))
		}
	}
	_ = c.bottom.Solve(wide, 1, wide) // a poor solve shows in the residual
	for i := range x {
		for l, v := range wide.Row(i) {
			x[i][l] = float32(v)
		}
	}
}
