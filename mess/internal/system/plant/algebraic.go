package plant

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/units"
)

// Algebraic is an algebraic equation in the solvers' form and coordinates.
type Algebraic struct {
	algebraic.Problem
	system.Coordinates
	offset dense.Mat // the part of the feedback that comes from the cross weight
}

// Algebraic returns the Riccati equation of a constant plant, or the Lyapunov equation
// if the ports have no B. Each of the two must have the same ports at every call.
func (p Plant) Algebraic(ports system.Ports, warn func(string)) (Algebraic, error) {
	c, err := p.first(p.model(ports, system.Units{}), ports, 0, warn)
	if err != nil {
		return Algebraic{}, err
	}
	which := equation{p.transposed, len(ports.B) == 0}
	if _, known := p.units[which]; !known {
		p.units[which] = units.Estimate([]system.Instant{c}, lowrank.LDL{}, math.Inf(1))
	}
	in := p.coordinates()
	if in.Units = p.units[which]; in.Units.Scaled() {
		if c, err = p.model(ports, in.Units).At(0); err != nil {
			return Algebraic{}, err
		}
	}
	return Algebraic{c.Algebraic(), in, c.Offset()}, nil
}

// UserFeedback returns the user's K for a feedback k of the Problem.
func (a Algebraic) UserFeedback(k dense.Mat) dense.Mat {
	if k = k.Clone(); a.offset.Rows > 0 {
		k.AddScaled(1, a.offset)
	}
	return a.FeedbackOut(k)
}

// SolverFeedback undoes UserFeedback.
func (a Algebraic) SolverFeedback(user mat.Matrix) dense.Mat {
	k := a.FeedbackIn(dense.From(user))
	if a.offset.Rows > 0 {
		k.AddScaled(-1, a.offset)
	}
	return a.Op.Project(k.T()).T()
}
