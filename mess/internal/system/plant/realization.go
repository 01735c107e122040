package plant

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Realization is the transfer function Outputsᵀ(sM − F)⁻¹Inputs + Feedthrough of a
// constant plant, over its states and in the user's units.
type Realization struct {
	Op                           pencil.Pencil
	Inputs, Outputs, Feedthrough dense.Mat
	system.Coordinates
}

// Realization returns that of the plant. The ports have no weights, and their C are the inputs.
func (p Plant) Realization(ports system.Ports) (Realization, error) {
	c, err := p.regular(p.model(ports, system.Units{}), 0)
	if err != nil {
		return Realization{}, err
	}
	n := c.Op.Size()
	u, v := c.Update()
	r := Realization{
		Op: pencil.Updated(c.Op, u, v), Coordinates: p.coordinates(),
		Inputs: c.Op.Project(c.C.Matrix(n).Dense()), Outputs: c.B.Matrix(n).Dense(),
	}
	if r.Feedthrough, err = p.feedthrough(ports); r.Feedthrough.Rows == 0 {
		r.Feedthrough = dense.New(r.Outputs.Cols, r.Inputs.Cols)
	}
	return r, err
}

// feedthrough returns what passes through the algebraic unknowns, or the zero Mat.
func (p Plant) feedthrough(ports system.Ports) (dense.Mat, error) {
	var given system.Instant
	if err := ports.Fill(&given, 0); err != nil || p.structure.Feedthrough == nil {
		return dense.Mat{}, err
	}
	b, c := given.B.Matrix(0), given.C.Matrix(0)
	if p.transposed {
		return p.structure.Feedthrough(c, b).T(), nil
	}
	return p.structure.Feedthrough(b, c), nil
}
