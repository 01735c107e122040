package mess

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// A run is one or more passes over the grid. With bdf.rel_tol, the first one
// stands if the sum of its steps' errors is within the tolerance. Otherwise ever
// finer ones follow, until two agree. For bdf.estimate_error, a finer one checks
// the one that stands, and saves nothing.

const (
	// refinement is how much more accurate than its predecessor a pass aims to be.
	refinement = 10
	// Beyond coarsestAim steps lose sight of the solution, and beyond finestAim rounding errors prevail.
	coarsestAim, finestAim = 1e-2, 1e-11
)

// twiceUpTo is the order up to which a second pass costs too little to do without.
var twiceUpTo = 64

// savedPass is the part of the stored state that concerns accuracy. Its field
// names are part of the format.
type savedPass struct {
	Number   int     // of the passes before this one
	Aim      float64 // the relative error, with bdf.rel_tol
	Position bdf.Position
	Account  bdf.Account
	Taken    []ChosenStep
	// Marks describe the saved points so far, and Earlier those of the pass before.
	Marks, Earlier []mark
	AfterFailure   bool
	// Checked is the outcome that stands, while this pass only checks it.
	Checked *savedOutcome
	Seconds float64 // of the passes that do not stand
}

// savedOutcome is what a pass adds to the Trajectory.
type savedOutcome struct {
	Done    int
	Steps   []StepStats
	Taken   []ChosenStep
	Solvers []string
	Missed  int
	Reason  string
}

// mark is what a pass remembers of a feedback.
type mark struct {
	Time, Norm float64
	Bound      float64   // on its error, from the account of the steps
	Sketch     []float64 // random sums of its entries, which keep distances; nil for most of very many
}

// mark notes a saved feedback, if passes may be compared.
func (r *run) mark(t float64, k dense.Mat) {
	if r.adaptive == nil && !r.opts.BDF.EstimateError {
		return
	}
	p := &r.state.Pass
	m := mark{Time: t, Norm: k.Norm()}
	m.Bound, p.Account.PeakK = p.Account.Bound(m.Norm), max(p.Account.PeakK, m.Norm)
	// Sketches thin out as they go on, since errors change fastest at the start.
	const perDoubling = 256
	if count := len(p.Marks); count%(1<<int(math.Log2(float64(count/perDoubling+1)))) == 0 {
		m.Sketch = r.sketcher.narrow(r.sketcher.narrow(k).T()).Data
	}
	p.Marks = append(p.Marks, m)
}

// sketcher holds a random matrix for each length that it has met.
type sketcher map[int]dense.Mat

// narrow returns a with few columns, and with about its norm.
func (s sketcher) narrow(a dense.Mat) dense.Mat {
	const width = 16
	if a.Cols <= width {
		return a.Clone()
	}
	if _, ok := s[a.Cols]; !ok {
		s[a.Cols] = dense.Gaussian(a.Cols, width)
		s[a.Cols].Scale(1 / math.Sqrt(width))
	}
	return dense.Mul(a, s[a.Cols])
}

// worst returns the largest relative error of a saved feedback, and its time.
func (p *savedPass) worst(absolute func(i int) float64) (worst, at float64) {
	for i, m := range p.Marks {
		if e := dense.Relative(absolute(i), max(m.Norm, bdf.FeedbackFloor*p.Account.PeakK)); e > worst || math.IsNaN(e) {
			worst, at = e, m.Time
		}
	}
	return worst, at
}

// gap returns how far this pass is from the one before, and where.
func (p *savedPass) gap() (gap, at float64) {
	return p.worst(func(i int) float64 {
		if i >= len(p.Earlier) || len(p.Earlier[i].Sketch) != len(p.Marks[i].Sketch) {
			return math.Inf(1)
		}
		return floats.Distance(p.Earlier[i].Sketch, p.Marks[i].Sketch, 2)
	})
}

// accounted reports whether the errors of the steps are known to sum to less than the tolerance.
func (r *run) accounted() bool {
	p := &r.state.Pass
	bound, _ := p.worst(func(i int) float64 { return p.Marks[i].Bound })
	if r.adaptive.parabolicSpan > 0 { // the sum then allows for damping, and is only an estimate
		const doubt = 1.5
		bound *= doubt
	}
	// Only in a definite equation does the feedback damp errors, as the account assumes.
	return r.definite && r.model.Size() > twiceUpTo && bound <= r.opts.BDF.RelTol
}

// judge decides on a pass that ended with err. It returns the run's error, unless
// it has begun another pass.
func (r *run) judge(err error) (again bool, _ error) {
	p, o := &r.state.Pass, r.opts.BDF
	if err != nil && !errors.Is(err, ErrNotConverged) {
		return false, err
	}
	gap, at := p.gap()
	refinable := r.adaptive != nil && p.Aim > 2*finestAim
	switch {
	case p.Checked != nil && err != nil:
		r.hooks.warnf("the error cannot be estimated, as the finer integration has %v", err)
		return false, nil
	case p.Checked != nil && r.adaptive == nil:
		// The finer pass has an error too, smaller by the order.
		r.estimate = gap / (1 - math.Ldexp(1, -o.Step))
		return false, nil
	case p.Checked != nil:
		if r.estimate = gap; gap <= o.RelTol {
			return false, nil
		}
	case err != nil:
		if !refinable || p.AfterFailure { // one failure may be the work of errors
			return false, errors.Join(err, r.checkpoint())
		}
	case r.adaptive == nil || gap <= o.RelTol || p.Number == 0 && r.accounted():
		if !o.EstimateError {
			return false, nil
		}
		return true, r.nextPass(true, false)
	}
	if !refinable && p.AfterFailure {
		return false, fmt.Errorf("%w: bdf.rel_tol = %g is out of reach: only the finest integration that rounding allows gets to t = %.15g",
			ErrNotConverged, o.RelTol, at)
	}
	if !refinable {
		return false, fmt.Errorf("%w: bdf.rel_tol = %g is out of reach: the finest integrations that rounding allows differ by %.1e at t = %.15g",
			ErrNotConverged, o.RelTol, gap, at)
	}
	return true, r.nextPass(false, err != nil)
}

// nextPass starts over, to check the latest pass or to replace it.
func (r *run) nextPass(check, afterFailure bool) error {
	p := r.state.Pass
	next := savedPass{Number: p.Number + 1, Aim: p.Aim / refinement, Earlier: p.Marks, AfterFailure: afterFailure, Seconds: p.Seconds}
	if check {
		next.Checked = new(r.outcome())
	} else {
		next.Seconds += seconds(r.state.Steps) + r.state.Pending.Seconds
		if p.Checked != nil {
			next.Seconds += seconds(p.Checked.Steps)
		}
		r.points, r.estimate = nil, math.NaN()
	}
	if r.opts.BDF.Info > 0 {
		r.hooks.infof("integrating again, more finely, to measure the error\n")
	}
	r.state = savedState{Pass: next}
	return r.begin()
}

// outcome returns that of the pass that stands.
func (r *run) outcome() savedOutcome {
	s := r.state
	if s.Pass.Checked != nil {
		return *s.Pass.Checked
	}
	return savedOutcome{s.Done, s.Steps, s.Pass.Taken, s.Solvers, s.Missed, s.Reason}
}

func seconds(steps []StepStats) (sum float64) {
	for _, s := range steps {
		sum += s.Seconds
	}
	return sum
}

// clipped returns p such that appending to its lists leaves others' alone.
func (p savedPass) clipped() savedPass {
	p.Taken, p.Marks = slices.Clip(p.Taken), slices.Clip(p.Marks)
	return p
}
