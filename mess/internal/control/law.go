package control

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// law gives the input of a plant. It may have a state z of its own.
type law interface {
	// start returns the first z, given the first x.
	start(x dense.Mat) dense.Mat
	// unit returns the size of z that an x of size 1 makes within a span of time.
	unit(now instant, span float64) float64
	// input returns that for a state, and the spread that interpolation leaves in it.
	input(now instant, s state) (u, spread dense.Mat, err error)
	// implicit takes the step z + sum = h ż, up to an error of norm tol. It returns
	// the input at its end and z there, both as functions of the x that is yet to be found.
	implicit(now instant, h float64, sum dense.Mat, tol float64) (affine, func(x dense.Mat) dense.Mat, error)
	// next returns z at the next sample of a discrete time.
	next(now instant, s state, u dense.Mat) (dense.Mat, error)

	// reach and forget are those of the law's interpolants, and judge refuses one that was too coarse for z.
	reach(t float64) float64
	forget(t float64)
	judge() error
}

func (l *loop) newLaw(breaks []float64, newSolver func() stepSolver) (law, error) {
	if l.OpenLoop {
		now, err := l.at(l.Times[0])
		zero := func(int) (dense.Mat, error) { return dense.New(now.bias.Rows, l.Order), nil }
		return feedback{&interpolant{Gains: Gains{At: zero}, in: l.FeedbackIn}}, err
	}
	if l.Controller != nil {
		return l.Controller, nil
	}
	k, err := l.newInterpolant(l.Feedback, "K", l.FeedbackIn, breaks)
	if err != nil || l.Filter == nil {
		return feedback{k}, err
	}
	// The transposed gain of a filter has the rows of B.
	gainIn := func(k dense.Mat) dense.Mat { return l.Units.Solution.Mul(l.SolutionRows.In(k.T())).T() }
	gain, err := l.newInterpolant(*l.Filter, "filter", gainIn, breaks)
	return &observer{feedback: feedback{k}, gain: gain, solver: newSolver()}, err
}

// feedback is u = feedforward − K x. It has no state.
type feedback struct{ *interpolant }

func (feedback) start(dense.Mat) dense.Mat     { return dense.New(0, 1) }
func (feedback) unit(instant, float64) float64 { return 0 }
func (feedback) judge() error                  { return nil }

func (f feedback) input(now instant, s state) (u, spread dense.Mat, err error) {
	return f.interpolant.input(now.t, s.x)
}

func (f feedback) implicit(now instant, _ float64, z dense.Mat, _ float64) (affine, func(dense.Mat) dense.Mat, error) {
	in, err := f.at(now.t)
	return in, func(dense.Mat) dense.Mat { return z }, err
}

func (feedback) next(_ instant, s state, _ dense.Mat) (dense.Mat, error) { return s.z, nil }

// observer is a feedback that acts on the estimate of a filter. Its z is the error of that estimate.
type observer struct {
	feedback
	gain   *interpolant
	solver stepSolver
	// correction is that of the estimate, L C z. Steps that were rejected count too.
	correction uncertainty
}

func (*observer) start(x dense.Mat) dense.Mat   { return x.Clone() }
func (*observer) unit(instant, float64) float64 { return 1 }
func (o *observer) reach(t float64) float64     { return min(o.feedback.reach(t), o.gain.reach(t)) }
func (o *observer) judge() error                { return o.correction.refusal("filter", "its correction") }

func (o *observer) forget(t float64) {
	o.feedback.forget(t)
	o.gain.forget(t)
}

func (o *observer) input(now instant, s state) (u, spread dense.Mat, err error) {
	estimate := s.x.Clone()
	estimate.AddScaled(-1, s.z)
	return o.interpolant.input(now.t, estimate)
}

func (o *observer) implicit(now instant, h float64, sum dense.Mat, tol float64) (affine, func(dense.Mat) dense.Mat, error) {
	l, err := o.gain.at(now.t)
	if err != nil {
		return affine{}, nil, err
	}
	m := now.closed(linop.FromDense(l.gain.T()), now.c.T().Dense(), h)
	z, err := implicitStep(o.solver, m, sum, dense.New(sum.Rows, 1), tol)
	if err != nil {
		return affine{}, nil, err
	}
	correction, spread, err := o.gain.transposed(now.t, linop.Apply(now.c.T(), z))
	if err != nil {
		return affine{}, nil, err
	}
	o.correction.add(now.t, h, dense.Dot(correction, correction), dense.Dot(spread, spread))
	in, err := o.at(now.t)
	if err != nil {
		return in, nil, err
	}
	in.offset = in.offset.Clone()
	dense.Gemm(false, false, 1, in.gain, z, 1, in.offset)
	return in, func(dense.Mat) dense.Mat { return z }, nil
}

func (o *observer) next(now instant, s state, _ dense.Mat) (dense.Mat, error) {
	correction, _, err := o.gain.transposed(now.t, linop.Apply(now.c.T(), s.z))
	if err != nil {
		return correction, err
	}
	right := now.drift(s.z)
	right.AddScaled(-1, correction)
	return now.plant.SolveM(right)
}
