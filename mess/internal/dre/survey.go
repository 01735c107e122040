package dre

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// survey is what some looks at the coefficients tell of a run. It guides the work, and
// has no say in whether that is accurate enough.
type survey struct {
	// supply is the size that X would reach if the constant term, and nothing else, acted on it.
	supply float64
	// parabolic says that no mode oscillates, as in a diffusion.
	parabolic bool
}

func (r *run) survey() survey {
	s := survey{parabolic: true}
	for _, t := range append(r.Grid.Scattered(bdf.MatrixLooks), r.Grid.Start()) {
		if c, err := r.Model.At(t); err == nil { // otherwise a step will tell
			s.supply, s.parabolic = max(s.supply, r.Grid.Span()*bdf.Inflow(c)), s.parabolic && parabolic(c)
		}
	}
	return s
}

// parabolic reports whether the pencil is evidently symmetric with a definite M.
func parabolic(c system.Instant) bool {
	if c.Interior != nil {
		c = *c.Interior
	}
	if !c.Op.Symmetric() || c.U.Cols > 0 {
		return false
	}
	if c.M == nil {
		return c.Op.Dissipative()
	}
	diagonal := make([]float64, c.Op.Size())
	linop.Each(c.M.Matrix(0), func(i, j int, v float64) {
		if i == j {
			diagonal[i] += v
		}
	})
	return slices.Min(diagonal) > 0
}
