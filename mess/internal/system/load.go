package system

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Load holds the known signals of a regulator, each a column, and what they need. The plant is
// Mᵀẋ = Fᵀx + B u + f, and Q weighs Cᵀx + D u − r. A signal without parts is zero.
type Load[T Sum | Parts] struct {
	Reference T // r
	Forcing   T // f
	Direct    T // Dᵀ, by which the input answers for a part of r
}

// Loaded reports whether there is a signal, and so a feedforward.
func (l Load[T]) Loaded() bool { return len(l.Reference)+len(l.Forcing) > 0 }

func loadAt(l Load[Sum], t float64) (at Load[Parts], err error) {
	if at.Reference, err = l.Reference.At(t); err != nil {
		return at, err
	}
	if at.Forcing, err = l.Forcing.At(t); err != nil {
		return at, err
	}
	at.Direct, err = l.Direct.At(t)
	return at, err
}

// LoadVectors returns r, f and the bias DᵀQ r, in new memory.
func (c Instant) LoadVectors() (reference, forcing, bias dense.Mat) {
	outputs, _ := c.Q.Dims()
	inputs, _ := c.RInv.Dims()
	reference, bias = c.Reference.column(outputs), dense.New(inputs, 1)
	for _, d := range c.Direct {
		d.Matrix.Mul(bias, d.Coef, linop.Apply(c.Q, reference), 1)
	}
	return reference, c.Forcing.column(c.Op.Size()), bias
}

func (p Parts) column(rows int) dense.Mat {
	sum := dense.New(rows, 1)
	for _, part := range p {
		linop.AddTo(sum, part.Coef, part.Matrix)
	}
	return sum
}
