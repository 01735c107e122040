package mateq

import (
	"cmp"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Step returns the flow x ↦ w + f x (I + g x)⁻¹ fᵀ of a step in discrete time.
func Step(f, g, w dense.Mat) *Flow {
	return &Flow{f.T(), g, w, slices.Repeat([]float64{1}, f.Rows), 1}
}

// Period is a series of flows as it acts near one solution. If that goes from x to End,
// then x + d goes to End + Fᵀ d (I + G d)⁻¹ F. Here F is the transition matrix of the
// closed loop, so it stays small where that of an unstable open loop would overflow.
type Period struct {
	End  dense.Mat
	f, g dense.Mat
}

// NewPeriod returns the flows as they act near the solution that starts at x.
func NewPeriod(flows []*Flow, x dense.Mat) (Period, error) {
	n := x.Rows
	p := Period{x, dense.Eye(n), dense.New(n, n)}
	for _, fl := range flows {
		f := fl.f.Clone()
		f.ScaleRows(fl.scale)
		f.ScaleCols(reciprocals(fl.scale))
		g, w := congruent(fl.g, fl.scale), congruent(fl.w, reciprocals(fl.scale))
		for range fl.repeats {
			coupling := dense.Mul(g, p.End)
			coupling.AddDiag(1)
			solved, err := solve(coupling, dense.HCat(f, g))
			if err != nil {
				return p, ErrOverflow
			}
			closed, end := solved.ColRange(0, n), w.Clone()
			dense.GemmSym(true, false, 1, f, dense.Mul(p.End, closed), 1, end)
			dense.GemmSym(false, true, 1, dense.Mul(p.f, solved.ColRange(n, 2*n)), p.f, 1, p.g)
			p.End, p.f = end, dense.Mul(p.f, closed)
		}
	}
	return p, nil
}

// NaturalSize returns that of a solution: what one period makes of zero, or else what G halves.
func (p Period) NaturalSize() float64 {
	if size := p.End.Norm(); size > 0 {
		return size / float64(p.End.Rows)
	}
	return 1 / cmp.Or(p.g.Norm(), 1)
}

// Limit returns the d to which d ← defect + Fᵀ d (I + G d)⁻¹ F converges from zero. For
// defect = End − x, the solution from x + d is periodic. With drifting, d may grow without
// end in a direction that G does not see. It returns ErrNoStabilizing if there is no limit.
func (p Period) Limit(defect dense.Mat, drifting bool) (dense.Mat, error) {
	const mostDoublings, tol = 40, 1e-6 // the convergence is quadratic
	s := shortFlow{p.f.Clone(), p.g, defect}
	s.change.AddDiag(-1)
	for range mostDoublings {
		next, err := s.doubled()
		if err != nil || !next.w.Finite() {
			break
		}
		change, size := next.w.Clone(), next.w
		if change.AddScaled(-1, s.w); drifting {
			change, size = dense.Mul(next.g, change), dense.Mul(next.g, size)
		}
		if change.Norm() <= tol*size.Norm() {
			return next.w, nil
		}
		s = next
	}
	return defect, ErrNoStabilizing
}
