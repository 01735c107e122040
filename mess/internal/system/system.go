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
// F and M have at least one term each. Without Ports it is Dynamics.
type System struct {
	N    int
	F, M Sum
	U, V dense.Mat // F also has the constant term U Vᵀ
	Ports

	Pencils Pencils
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
	c.Op = s.Pencils.Of(c.F, c.M)
	return c, nil
}

// Port implements Dynamics.
func (s *System) Port(p Port) (linop.Matrix, bool, error) { return p.Matrix, true, nil }

// Pencils makes the pencils of a model's parts, one time after another, so that
// they share all that they can. The zero value is ready.
type Pencils struct {
	Analyses *pencil.Analyses // may be set before the first use

	family  *pencil.Family
	members []linop.Matrix
	f, m    Parts // the latest
	op      pencil.Pencil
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
	if p.Analyses == nil {
		p.Analyses = new(pencil.Analyses)
	}
	if members := parts.Matrices(); !slices.Equal(members, p.members) {
		p.family, p.members = p.Analyses.Family(members), members
	}
	p.family.MoveOn()
	return p.family
}

// When returns the words that give the time in a message about a matrix, if that varies.
func When(varies bool, t float64) string {
	if !varies {
		return ""
	}
	return fmt.Sprintf(" at t = %.15g", t)
}
