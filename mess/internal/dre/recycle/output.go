package recycle

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// blend returns the centre matrix of a blend, which the caller must not change.
func (s *Stepper) blend(w []float64) dense.Mat { return combined(w, matrices(s.past.points[:len(w)])) }

// Solution implements bdf.Stepper.
func (s *Stepper) Solution(w []float64) lowrank.LDL {
	x := truncated(s.blend(w), s.truncTol)
	return lowrank.LDL{L: s.basis.lift(x.L), D: x.D}
}

// Feedback implements bdf.Stepper.
func (s *Stepper) Feedback(c system.Instant, w []float64) dense.Mat {
	return c.Feedback(lowrank.LDL{L: s.basis.v(), D: s.blend(w)})
}

// FeedbackSize implements bdf.Sketcher. The sketch of U shows it to about a tenth, and saves a pass
// over the basis. That is not worth it for a basis that stays in the cache.
func (s *Stepper) FeedbackSize(w []float64) (float64, bool) {
	e := &s.equation
	if e.version != s.basis.version || s.model.Size()*s.basis.dim() < blockValues/2 {
		return 0, false
	}
	if inputs, _ := e.instant.RInv.Dims(); e.ports.br.Cols != inputs {
		return 0, false
	}
	return dense.Mul(normPart(e.u), dense.Mul(s.blend(w), e.ports.br)).Norm() / math.Sqrt2, true
}

// Norm implements bdf.Stepper.
func (s *Stepper) Norm(w []float64) float64 { return s.blend(w).Norm() }

// Retract implements bdf.Stepper.
func (s *Stepper) Retract() {
	s.past.points = s.past.points[1:]
	s.past.needed--
}

// Past implements bdf.Stepper. The solutions share the basis as their L, and
// hold only until the next step.
func (s *Stepper) Past() []lowrank.LDL {
	past := make([]lowrank.LDL, min(s.past.needed, len(s.past.points)))
	for i := range past {
		past[i] = lowrank.LDL{L: s.basis.v(), D: s.past.points[i].y}
	}
	return past
}

// spectrum tells the numerical rank of the newest solution, and its negativity.
// That takes an eigenvalue problem, which costs several steps, so in a long run
// it is solved at ever longer intervals, and after a large change.
type spectrum struct {
	steps, due, rank int
	negative         float64
}

func (g *spectrum) observe(points []point, truncTol float64) {
	p := points[0]
	// Only a step that removes much of X can take it below zero.
	sudden := floats.Distance(p.probe, points[1].probe, 2) > rankInterval*floats.Norm(p.probe, 2)
	g.steps++
	if g.steps < g.due && !sudden {
		return
	}
	g.due = g.steps + 1 + int(rankInterval*float64(g.steps))
	// The step was solved, so the matrix is finite and this cannot fail.
	values, _ := dense.SymEigValues(p.y)
	g.rank, g.negative = lowrank.NumericalRank(values, truncTol), bdf.Negativity(values)
}
