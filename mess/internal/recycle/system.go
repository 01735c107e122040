package recycle

import (
	"errors"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/dre"
	"github.com/gomess/gomess/mess/internal/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// maxTerms is the most terms of F and M worth a projection each.
const maxTerms = 16

var errNoSum = errors.New("recycling needs a model that is a short sum of fixed matrices")

// system is a model whose matrices are sums of fixed ones.
type system struct {
	dre.Instant
	N     int
	model dre.Model
}

// coefs are the coefficients of a system's terms at one time.
type coefs struct {
	F, M, B, C []float64
	op         pencil.Pencil
	rInv       linop.Matrix
	offset     dense.Mat
}

func (s *system) eval(t float64) (coefs, error) {
	c, err := s.model.At(t)
	if err != nil {
		return coefs{}, err
	}
	matrices := func(c dre.Instant) []linop.Matrix { return slices.Concat(c.F, c.M, c.B, c.C).Matrices() }
	if c.F == nil || len(c.F)+len(c.M) > maxTerms || c.Cross.Cols > 0 || s.Op != nil && !slices.Equal(matrices(c), matrices(s.Instant)) {
		return coefs{}, errNoSum
	}
	s.Instant = c
	return coefs{c.F.Coefs(), c.M.Coefs(), c.B.Coefs(), c.C.Coefs(), c.Algebraic().Op, c.RInv, c.Offset()}, nil
}
