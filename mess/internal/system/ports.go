package system

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// Ports are the inputs and outputs of a model, with their weights. Q and R are
// symmetric, and default to the identity.
type Ports struct {
	B, C, Cross Sum
	Q, R        Sum
	Load[Sum]
	Discrete bool // the inputs act, and the outputs count, at separate steps

	q, r, rInv linop.Matrix // the latest, which serve again if they are constant
}

// Fill sets the fields of c that come from the ports, for time t.
func (p *Ports) Fill(c *Instant, t float64) (err error) {
	if c.B, err = p.B.At(t); err != nil {
		return err
	}
	if c.C, err = p.C.At(t); err != nil {
		return err
	}
	if c.Load, err = loadAt(p.Load, t); err != nil {
		return err
	}
	cross, err := p.Cross.At(t)
	if err != nil {
		return err
	}
	if len(cross) > 0 {
		c.Cross = cross.Matrix(0).Dense()
	}
	if p.q, err = weight(p.q, p.Q, c.C, t); err != nil {
		return err
	}
	r, err := weight(p.r, p.R, c.B, t)
	if err != nil {
		return err
	}
	if r != p.r {
		inverse, ok := linop.InverseSym(r)
		if !ok && p.Discrete && len(p.Cross) == 0 { // there R + BᵀXB takes its place
			order, _ := r.Dims()
			inverse = linop.FromDense(dense.New(order, order))
		} else if !ok {
			return DataErrorf(p.R[0].Field, "is singular%s, but the equation needs its inverse", When(p.R.Varies(), t))
		}
		p.r, p.rInv = r, inverse
	}
	c.Q, c.R, c.RInv = p.q, p.r, p.rInv
	return nil
}

// weight returns the centre matrix for a factor: w less the skew part that
// rounding left in it, or else the identity. known is an earlier answer, or nil.
func weight(known linop.Matrix, w Sum, factor Parts, t float64) (linop.Matrix, error) {
	switch {
	case known != nil && !w.Varies():
		return known, nil
	case len(factor) == 0:
		return linop.Identity(0), nil
	case len(w) == 0:
		_, cols := factor[0].Matrix.Dims()
		return linop.Identity(cols), nil
	}
	parts, err := w.At(t)
	if err != nil {
		return nil, err
	}
	return linop.SymmetricPart(parts.Matrix(0)), nil
}
