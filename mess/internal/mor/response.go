package mor

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// From this order and this pencil.Cost, a solve takes longer than a round of fitting.
	dearOrder, dearSolve = 2000, 1e6
	// fitTol is the error that an interpolated response may have, relative to its
	// own norm or to fitFloor times the peak.
	fitTol, fitFloor = 1e-9, 1e-3
	// A fit starts from firstSamples, gains roundSamples at a time, and is given up beyond mostSamples.
	firstSamples, roundSamples, mostSamples = 8, 2, 100
	// sideBySide is the order up to which each thread takes a frequency of its own.
	sideBySide = 20000
	// serialSolves come first, one by one. In them a dense pencil settles how it solves.
	serialSolves = 4
)

// Matrix is a complex matrix, row by row. At a pole its entries are infinite.
type Matrix []complex128

func (h Matrix) norm() float64              { return cmplxs.Norm(h, 2) }
func (h Matrix) distance(g Matrix) float64  { return cmplxs.Distance(h, g, 2) }
func (h Matrix) finite() bool               { return !math.IsInf(h.norm(), 0) && !math.IsNaN(h.norm()) }
func (h Matrix) add(a complex128, g Matrix) { cmplxs.AddScaled(h, a, g) }

// Sampler evaluates the frequency response of a model, without its D.
type Sampler struct {
	// Observe, if set, is told the number of solves so far.
	Observe func(solves int)

	model     Model
	side      Model // the model or its transpose, whichever has fewer inputs
	known     map[float64]Matrix
	samples   []sample // those that the fits see
	peak      float64  // of those
	fit, last rational
	confirmed bool // last has predicted the samples that fit has gained
}

// NewSampler returns the Sampler of m.
func NewSampler(m Model) *Sampler {
	s := &Sampler{model: m, side: m, known: map[float64]Matrix{}}
	if m.C.Cols < m.B.Cols {
		op := m.Op.T()
		s.side = Model{Op: op, B: op.Project(m.C), C: m.B}
	}
	return s
}

// At returns the response at each frequency. Where solves are dear and few of them
// determine the rest, it interpolates. The caller must not change the matrices.
func (s *Sampler) At(ctx context.Context, ws []float64) ([]Matrix, error) {
	interpolated, err := s.interpolate(ctx, ws)
	if err != nil {
		return nil, err
	}
	rest := slices.DeleteFunc(s.unknown(ws), func(w float64) bool { return interpolated[w] != nil })
	if err := s.solveAll(ctx, rest); err != nil {
		return nil, err
	}
	hs := make([]Matrix, len(ws))
	for i, w := range ws {
		if hs[i] = s.known[w]; hs[i] == nil {
			hs[i] = interpolated[w]
		}
	}
	return hs, nil
}

// unknown returns the frequencies without a solve, each once and in order.
func (s *Sampler) unknown(ws []float64) []float64 {
	ws = slices.Compact(slices.Sorted(slices.Values(ws)))
	return slices.DeleteFunc(ws, func(w float64) bool { return s.known[w] != nil })
}

func (s *Sampler) solveAll(ctx context.Context, ws []float64) error {
	for len(ws) > 0 && ctx.Err() == nil {
		width := 1
		if s.model.Op.Size() <= sideBySide && len(s.known) >= serialSolves {
			width = min(par.Threads(), len(ws))
		}
		hs, errs := make([]Matrix, width), make([]error, width)
		par.For(width, func(i int) { hs[i], errs[i] = s.solve(ws[i]) })
		if err := cmp.Or(errs...); err != nil {
			return err
		}
		for i, h := range hs {
			s.known[ws[i]] = h
		}
		if ws = ws[width:]; s.Observe != nil {
			s.Observe(len(s.known))
		}
	}
	return ctx.Err()
}

func (s *Sampler) solve(w float64) (Matrix, error) {
	h := make(Matrix, s.model.C.Cols*s.model.B.Cols)
	re, im, err := s.side.Op.SolveComplex(-s.model.point(w), s.side.B)
	if errors.Is(err, pencil.ErrSingular) {
		cmplxs.AddConst(complex(math.Inf(1), 0), h)
		return h, nil
	} else if err != nil {
		return nil, err
	}
	re, im = dense.MulTN(s.side.C, re), dense.MulTN(s.side.C, im)
	if re.Rows != s.model.C.Cols {
		re, im = re.T(), im.T()
	}
	for k := range h {
		h[k] = -complex(re.At(k/re.Cols, k%re.Cols), im.At(k/re.Cols, k%re.Cols))
	}
	return h, nil
}

// point returns the argument of the transfer function for a frequency.
func (m Model) point(w float64) complex128 {
	if m.Ts == 0 {
		return complex(0, w)
	}
	return cmplx.Rect(1, w*m.Ts)
}

// warped returns the frequency at which a continuous system with real coefficients
// has the response of m, if that is positive, or else 0.
func (m Model) warped(w float64) float64 {
	switch {
	case m.Ts == 0:
		return max(w, 0)
	case w > 0 && w < math.Pi/m.Ts:
		return max(math.Tan(w*m.Ts/2), 0)
	}
	return 0
}

// interpolate solves at some of the frequencies, until two successive fits agree at all
// the others and at the latest samples. It returns nil if solving for all is the better way.
func (s *Sampler) interpolate(ctx context.Context, ws []float64) (map[float64]Matrix, error) {
	open := slices.DeleteFunc(s.unknown(ws), func(w float64) bool { return s.model.warped(w) == 0 })
	cost := s.model.Op.Cost()
	dear := s.model.Op.Size() >= dearOrder && cost.Shift+cost.Column*float64(s.side.B.Cols) >= dearSolve
	if !dear || len(open) <= 2*firstSamples && !s.confirmed {
		return nil, nil
	}
	for len(open) > 0 && len(s.samples) < mostSamples {
		values, next := s.predict(open)
		if len(next) == 0 {
			return values, nil
		}
		if err := s.solveAll(ctx, next); err != nil {
			return nil, err
		}
		s.confirmed = len(values) > 0
		for _, w := range next {
			h := s.known[w]
			if s.confirmed = s.confirmed && s.error(h, values[w]) <= fitTol; h.finite() {
				s.samples = append(s.samples, sample{s.model.warped(w), h})
				s.peak = max(s.peak, h.norm())
			}
		}
		s.last, s.fit = s.fit, s.fit.refit(s.samples, s.size, fitTol/10)
		open = s.unknown(open)
	}
	return nil, nil
}

func (s *Sampler) size(h Matrix) float64 { return max(h.norm(), fitFloor*s.peak) }

// error returns the relative distance of g from h.
func (s *Sampler) error(h, g Matrix) float64 {
	if e := dense.Relative(h.distance(g), s.size(h)); !math.IsNaN(e) {
		return e
	}
	return math.Inf(1)
}

// predict returns the fit at the open frequencies, and those to solve at next: the
// highest peaks of its distance from the last fit. There are none if it can be trusted.
func (s *Sampler) predict(open []float64) (values map[float64]Matrix, next []float64) {
	if len(s.last.support) == 0 {
		count := min(firstSamples/2, len(open))
		for i := range count {
			next = append(next, open[i*(len(open)-1)/max(count-1, 1)])
		}
		if len(s.samples) > 0 { // between the first ones
			for i := range next {
				next[i] = open[(2*i+1)*len(open)/(2*count)]
			}
		}
		return nil, next
	}
	values = map[float64]Matrix{}
	errs := make([]float64, len(open))
	for i, w := range open {
		values[w] = s.fit.at(s.model.warped(w))
		errs[i] = s.error(values[w], s.last.at(s.model.warped(w)))
	}
	if s.confirmed && slices.Max(errs) <= fitTol {
		return values, nil
	}
	var peaks []int
	for i, e := range errs {
		if (i == 0 || e > errs[i-1]) && (i == len(errs)-1 || e >= errs[i+1]) {
			peaks = append(peaks, i)
		}
	}
	slices.SortStableFunc(peaks, func(a, b int) int { return cmp.Compare(errs[b], errs[a]) })
	for _, i := range peaks[:min(roundSamples, len(peaks))] {
		next = append(next, open[i])
	}
	return values, next
}
