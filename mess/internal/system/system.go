package system

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// System is the Model whose matrices are sums of terms, with an invertible M.
// F and M have at least one term each.
type System struct {
	N    int
	F, M Sum
	U, V dense.Mat // F also has the constant term U Vᵀ
	Ports

	pencils Pencils
}

// Size implements Model.
func (s *System) Size() int { return s.N }

// Varies implements Model.
func (s *System) Varies() bool { return s.F.Varies() || s.M.Varies() }

// Check implements Model.
func (s *System) Check(t float64) error {
	return cmp.Or(s.M.Check(t), s.F.Check(t), s.Fill(new(Instant), t))
}

// Parts is At without the pencil.
func (s *System) Parts(t float64) (c Instant, err error) {
	c.U, c.V = s.U, s.V
	// M goes first: a bad coefficient of E also spoils its derivative in F.
	if c.M, err = s.M.At(t); err != nil {
		return c, err
	}
	if c.F, err = s.F.At(t); err != nil {
		return c, err
	}
	return c, s.Fill(&c, t)
}

// At implements Model.
func (s *System) At(t float64) (Instant, error) {
	c, err := s.Parts(t)
	if err != nil {
		return c, err
	}
	c.Op = s.pencils.Of(c.F, c.M)
	return c, nil
}

// Pencils makes the pencils of a model's parts, one time after another, so that
// they share all that they can. The zero value is ready.
type Pencils struct {
	analyses pencil.Analyses
	family   *pencil.Family
	members  []linop.Matrix
	f, m     Parts // the latest
	op       pencil.Pencil
}

// Of returns the pencil (f, m).
func (p *Pencils) Of(f, m Parts) pencil.Pencil {
	if slices.Equal(f, p.f) && slices.Equal(m, p.m) {
		return p.op
	}
	p.f, p.m = f, m
	p.op = p.Family(slices.Concat(f, m)).Pencil(append(f.Coefs(), make([]float64, len(m))...), append(make([]float64, len(f)), m.Coefs()...))
	return p.op
}

// Family returns the family whose members are the matrices of parts, for a new time.
func (p *Pencils) Family(parts Parts) *pencil.Family {
	if members := parts.Matrices(); !slices.Equal(members, p.members) {
		p.family, p.members = p.analyses.Family(members), members
	}
	p.family.MoveOn()
	return p.family
}

// Ports are the inputs and outputs of a model, with their weights. Q and R are
// symmetric, and default to the identity.
type Ports struct {
	B, C, Cross Sum
	Q, R        Sum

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
		if !ok {
			return DataErrorf(p.R[0].Field, "is singular%s, but the equation needs its inverse", When(p.R.Varies(), t))
		}
		p.r, p.rInv = r, inverse
	}
	c.Q, c.RInv = p.q, p.rInv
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

// When returns the words that give the time in a message about a matrix, if that varies.
func When(varies bool, t float64) string {
	if !varies {
		return ""
	}
	return fmt.Sprintf(" at t = %.15g", t)
}
