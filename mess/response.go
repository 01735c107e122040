package mess

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/mor"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/opts"
)

// FrequencyResponse is what [Sigma] returns.
type FrequencyResponse struct {
	W []float64     // in rad/s
	H []*mat.CDense // q×p for each frequency; infinite at a pole
}

// Sigma returns H = C(iωE − A)⁻¹B + D at the frequencies w, with exp(iωTs) for iω in discrete
// time. Without w it chooses a grid that covers the dynamics and resolves the resonances.
//
// On a large model with a smooth response it solves at a few frequencies, and interpolates
// the rest to 1e-9 of their norm, or 1e-12 of the peak if that is more. Of the options,
// which may be nil, it reads linear_solver.
func Sigma(ctx context.Context, eq *Equation, w []float64, o *opts.Options, h Hooks) (*FrequencyResponse, error) {
	return single(eq).Sigma(ctx, w, o, h)
}

// Sigma is [Sigma] for the model of s.
func (s *System) Sigma(ctx context.Context, w []float64, o *opts.Options, h Hooks) (_ *FrequencyResponse, err error) {
	leave, err := s.enter(ctx, &h)
	if err != nil {
		return nil, err
	}
	defer leave(&err)
	if i := slices.IndexFunc(w, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); i >= 0 {
		return nil, inputErrorf("w", "has %v at position %d", w[i], i+1)
	}
	if _, err := s.with(s.eq.unweighted(TypeN)).prepare(o, h); err != nil {
		return nil, err
	}
	model, err := s.transferModel()
	if err != nil {
		return nil, err
	}
	sampler := mor.NewSampler(model)
	sampler.Observe = func(solves int) { h.progress(Progress{Solver: "sigma", Step: solves}) }
	var values []mor.Matrix
	if len(w) > 0 {
		values, err = sampler.At(ctx, w)
	} else if w, values, err = sampler.Grid(ctx); len(w) >= mor.MostFrequencies {
		h.warnf("%d frequencies do not resolve every resonance; give those of the band that matters", len(w))
	}
	if err != nil {
		return nil, err
	}
	r := &FrequencyResponse{W: slices.Clone(w)}
	var poles []float64
	for i, value := range values {
		value = slices.Clone(value)
		for k := range value {
			value[k] += complex(model.D.At(k/model.D.Cols, k%model.D.Cols), 0)
		}
		if r.H = append(r.H, mat.NewCDense(model.D.Rows, model.D.Cols, value)); cmplx.IsInf(value[0]) {
			poles = append(poles, w[i])
		}
	}
	if len(poles) > 0 {
		h.warnf("the model has a pole at %d of the frequencies, the first %g, as far as rounding can tell; H is Inf there", len(poles), poles[0])
	}
	return r, nil
}

// transferModel returns the model over its states. One of the first order that has no
// such form, by its index or by inputs that reach its constraints, is taken as it stands.
func (s *System) transferModel() (mor.Model, error) {
	if err := s.eq.checkTransfer(); err != nil {
		return mor.Model{}, err
	}
	r, refusal := s.realization()
	if _, refused := errors.AsType[*system.DataError](refusal); !refused || s.eq.Oper.SecondOrder() {
		return r.Model, refusal
	}
	eq := s.eq.unweighted(TypeN)
	u, v, errUpdate := eq.update()
	ports, errPorts := eq.riccatiPorts()
	if err := cmp.Or(errUpdate, errPorts); err != nil {
		return mor.Model{}, err
	}
	whole := eq.descriptor(u, v).System
	whole.Ports, whole.Pencils.Analyses = ports, &pencil.Analyses{Shared: s.shared}
	c, err := whole.At(0)
	if err != nil {
		return mor.Model{}, err
	}
	long := func(x dense.Mat) dense.Mat { return padded(x, whole.N) }
	m := mor.Model{Op: pencil.Updated(c.Op, long(u), long(v)), B: long(c.C.Matrix(0).Dense()), C: long(c.B.Matrix(0).Dense()), Ts: eq.Ts}
	m.D = dense.New(m.C.Cols, m.B.Cols)
	s.eq.addFeedthrough(m.D)
	noise := dense.Gaussian(whole.N, 1)
	shift := dense.Relative(m.Op.MulF(noise).Norm(), m.Op.MulM(noise).Norm()) * math.Phi
	if _, err := m.Op.Solve(-min(shift, 1/dense.Eps), m.B); errors.Is(err, pencil.ErrSingular) {
		return m, refusal // the pencil is singular at every frequency
	}
	return m, nil
}

// padded returns x with zeros below it, up to so many rows.
func padded(x dense.Mat, rows int) dense.Mat {
	long := dense.New(rows, x.Cols)
	long.RowRange(0, x.Rows).CopyFrom(x)
	return long
}
