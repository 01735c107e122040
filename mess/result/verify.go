package result

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

// Verification is the report of Verify.
type Verification struct {
	Verdict
	// Equation is "differential Riccati", "algebraic Riccati" or "Lyapunov", and
	// in discrete time "difference Riccati", "discrete Riccati" or "Stein".
	Equation string `json:"equation"`
	// Residual, BackwardError and K are the largest of the Points.
	Residual      *Measure  `json:"residual"`
	BackwardError *Measure  `json:"backward_error"`
	K             *Measure  `json:"k"`
	Points        []Finding `json:"points"`
	// Feedforward is the largest relative distance of the saved one from that of the saved cost to go.
	Feedforward *Measure `json:"feedforward,omitempty"`
}

// Finding is what Verify found at one time.
type Finding struct {
	Place
	// Residual, BackwardError and Skipped are those of mess.Check.
	Residual      *Measure `json:"residual"`
	BackwardError *Measure `json:"backward_error"`
	Skipped       string   `json:"skipped,omitempty"`
	// K is the relative distance of the saved feedback from that of the factors.
	K *Measure `json:"k"`

	meets bool // the tolerance, as far as the residual tells
}

// Verify recomputes the residuals of the result in a file from the model and
// the saved factors, checks the saved feedback against the factors, and checks that they
// are the stabilizing solution. The file is of any kind that Compare reads. Of the options it reads norm and, in bdf,
// time_steps, step, save_steps, direction and rel_tol. A large residual is no error, but a result of
// which no step can be checked is.
func Verify(ctx context.Context, m *model.Model, o *opts.Options, name string, tol float64) (*Verification, error) {
	verdict, err := newVerdict(tol)
	if err != nil {
		return nil, err
	}
	if err := m.Equation.Validate(); err != nil {
		return nil, err
	}
	s, err := openStored(name)
	if err != nil {
		return nil, err
	}
	defer s.file.Close()
	if o == nil {
		o = opts.Default()
	}

	v := &verifier{Verification: Verification{Verdict: verdict}, eq: *m.Equation, opts: o, from: s, flaws: flawLog{}}
	s.remarks(&v.Verdict)
	if s.isLyapunov() {
		v.eq = *m.Lyapunov()
	}
	if v.settleType(); s.command == LRRI {
		if err := v.asRiccati(m.Disturbances); err != nil {
			return nil, err
		}
	}
	if err := v.checkLoad(); err != nil {
		return nil, err
	}
	points := s.points()
	defer points.close()
	if s.count == 0 {
		err = v.algebraic(ctx, points)
	} else {
		err = v.differential(ctx, points)
	}
	if err != nil {
		return nil, err
	}
	if err := v.conclude(); err != nil {
		return nil, err
	}
	return &v.Verification, nil
}

type verifier struct {
	Verification
	eq           mess.Equation
	opts         *opts.Options
	from         *stored
	flaws        flawLog
	feedforwards feedforwardGaps
	// unstable and marginal are the first places whose closed loop is so.
	unstable, marginal *Place
	roundedK           bool      // some K is beyond the tolerance, but within what rounding explains
	sizesK             []float64 // the norm of the feedback at each of the Points
}

// settleType takes the result's type for a model that has none.
func (v *verifier) settleType() {
	kind := v.from.kind
	switch {
	case v.eq.Type == 0 && kind == "T":
		v.eq.Type = mess.TypeT
	case v.eq.Type == 0 && kind == "":
		v.notef("the model has no type; taking 'N'")
	case v.eq.Type != 0 && kind != "" && kind != string(rune(v.eq.Type)):
		v.notef("the model has type '%c', but the result is for type '%s'", v.eq.Type, kind)
	}
}

// inItsTime returns the words that fit the model.
func (v *verifier) inItsTime(continuous, discrete string) string {
	if v.eq.Ts > 0 {
		return discrete
	}
	return continuous
}

// isLyapunov reports whether the result is one of LRADI. The Riccati solvers of
// M-M.E.S.S. always return K.
func (s *stored) isLyapunov() bool {
	return s.command == LRADI || s.command == "" && s.count == 0 && s.prefix != "" && !s.has("K")
}

func (v *verifier) algebraic(ctx context.Context, points *pointReader) error {
	system, err := mess.NewSystem(&v.eq, mess.Resources{})
	if err != nil {
		return err
	}
	s, check := v.from, system.CheckRiccati
	v.Equation = v.inItsTime("algebraic Riccati", "discrete Riccati")
	if s.isLyapunov() {
		v.Equation, check = v.inItsTime("Lyapunov", "Stein"), system.CheckLyapunov
	}
	p, err := points.readAt(ctx, 0)
	if err != nil {
		return err
	}
	if p.flaw == "" && p.x == nil {
		return fmt.Errorf("%s: has no factors of X to check; solve with compute_sol_fac", s.name)
	}
	return v.record(Place{}, p, func(at mess.Point) (mess.Check, error) { return check(ctx, v.opts, at.L, at.D) })
}

func (v *verifier) differential(ctx context.Context, points *pointReader) error {
	s := v.from
	v.Equation = v.inItsTime("differential Riccati", "difference Riccati")
	if !s.has("Ls") && v.opts.BDF.RelTol > 0 {
		return fmt.Errorf("%s: has no factors Ls and Ds to check K against; solve with bdf.save_solution, "+
			"or with bdf.estimate_error to check that bdf.rel_tol is met", s.name)
	}
	if !s.has("Ls") {
		return fmt.Errorf("%s: has no factors Ls and Ds to check; solve with bdf.save_solution", s.name)
	}
	if len(v.opts.BDF.TimeSteps) == 0 {
		return fmt.Errorf("%s: the options that made it are needed, at least bdf.time_steps and bdf.step", s.name)
	}
	system, err := mess.NewSystem(&v.eq, mess.Resources{})
	if err != nil {
		return err
	}
	checker, err := system.StepChecker(ctx, v.opts)
	if err != nil {
		return err
	}
	indices, err := v.gridIndices()
	if err != nil {
		return err
	}

	// The window holds the points that a step may start from: those after position i, or
	// in a forward run those before it.
	before, after := 0, v.opts.BDF.Step
	if v.opts.BDF.Direction == opts.Forward {
		before, after = after, before
	}
	window := map[int]storedPoint{}
	for i, index := range indices {
		var others []mess.Point
		for j := max(i-before, 0); j <= min(i+after, len(indices)-1); j++ {
			if _, read := window[j]; !read {
				if window[j], err = points.readAt(ctx, j); err != nil {
					return err
				}
			}
			others = append(others, window[j].onGrid(indices[j]))
		}
		place := Place{Index: index + 1, Time: &v.opts.BDF.TimeSteps[index]}
		err := v.record(place, window[i], func(at mess.Point) (mess.Check, error) { return checker.Check(at, others) })
		if err != nil {
			return err
		}
		delete(window, i-before)
	}
	return nil
}

// gridIndices returns the 0-based grid index of each saved point.
func (v *verifier) gridIndices() ([]int, error) {
	s, grid := v.from, v.opts.BDF.TimeSteps
	times := s.times
	if !s.ours || times == nil {
		times = savePlan{grid, v.opts.BDF.SaveSteps}.timesOf(s.count)
	}
	if times == nil {
		return nil, fmt.Errorf("%s: has %d times, but bdf.time_steps has %d", s.name, s.count, len(grid))
	}
	indices := make([]int, len(times))
	at := 0
	for i, t := range times {
		for at < len(grid) && !sameTime(t, grid[at], grid) {
			at++
		}
		if at == len(grid) {
			return nil, fmt.Errorf("%s: has the time %v, which is not in bdf.time_steps", s.name, t)
		}
		indices[i] = at
	}
	return indices, nil
}

// onGrid returns the factors as a mess.Point, which has at least one column.
func (p storedPoint) onGrid(index int) mess.Point {
	point := mess.Point{Index: index}
	p.addTo(&point)
	switch {
	case p.x == nil:
	case p.x.Rank() == 0:
		point.L = mat.NewDense(p.x.L.Rows, 1, nil)
	default:
		point.L, point.D = p.x.L.Gonum(), p.x.D.Gonum()
	}
	return point
}

// record adds the finding for a point, whose K is absolute until conclude.
func (v *verifier) record(at Place, p storedPoint, run func(mess.Point) (mess.Check, error)) error {
	if p.flaw == "" && p.k == nil && v.expectsFeedback() {
		p.flaw = "has an empty K"
	}
	finding, sizeK := Finding{Place: at, Skipped: p.flaw}, 0.0
	v.flaws.add(&v.Verdict, v.from, p, at)
	if p.flaw == "" {
		if n := v.eq.Order(); p.x.L.Rows != n {
			return fmt.Errorf("%s: X has order %d, but the model has %d", v.from.name, p.x.L.Rows, n)
		}
		check, err := run(p.onGrid(at.Index - 1))
		if err != nil {
			return err
		}
		if finding.Skipped = check.Skipped; check.Skipped == "" {
			finding.Residual, finding.BackwardError = new(Measure(check.Residual)), new(Measure(check.BackwardError))
			finding.meets = check.Meets(max(v.Tolerance, math.SmallestNonzeroFloat64))
		}
		if check.Unstable && v.unstable == nil {
			v.unstable = &at
		}
		if check.Marginal && v.marginal == nil {
			v.marginal = &at
		}
		if p.feedforward != nil && check.Feedforward != nil {
			if err := v.feedforwards.add(at, *p.feedforward, dense.From(check.Feedforward)); err != nil {
				return fmt.Errorf("%s: %w", v.from.name, err)
			}
		}
		if p.k != nil && check.K != nil {
			if finding.K, sizeK, err = v.feedbackDistance(at, *p.k, dense.From(check.K)); err != nil {
				return err
			}
			if distance := float64(*finding.K); distance > v.Tolerance*sizeK && distance <= check.KRounding {
				finding.K, v.roundedK = nil, true
			}
		}
	}
	v.Points, v.sizesK = append(v.Points, finding), append(v.sizesK, sizeK)
	return nil
}

// expectsFeedback reports whether the result has a place for K, or its solver always writes one.
func (v *verifier) expectsFeedback() bool {
	s := v.from
	return s.has("K") || s.has("Ks") || s.ours && !s.isLyapunov()
}

// feedbackDistance returns the distance of a saved feedback from the true one,
// and their size.
func (v *verifier) feedbackDistance(at Place, saved, want dense.Mat) (*Measure, float64, error) {
	if saved.Rows != want.Rows || saved.Cols != want.Cols {
		return nil, 0, fmt.Errorf("%s: K is %d×%d, but the model's is %d×%d; is its type right?",
			v.from.name, saved.Rows, saved.Cols, want.Rows, want.Cols)
	}
	distance := matrixDistance(saved, want)
	weight := v.eq.Q
	if v.eq.Type == mess.TypeT {
		weight = v.eq.R
	}
	if v.isFinal(at) && v.from.mayLackWeight() && weight != nil && distance > v.Tolerance*want.Norm() {
		unweighted := linop.Apply(linop.From(weight), want)
		if d := matrixDistance(saved, unweighted); d <= v.Tolerance*unweighted.Norm() {
			v.notef("the final feedback is checked without its weight: %s", finalFeedbackDefect)
			return new(Measure(d * want.Norm() / unweighted.Norm())), want.Norm(), nil
		}
	}
	return new(Measure(distance)), max(saved.Norm(), want.Norm()), nil
}

// isFinal reports whether X is given at a place.
func (v *verifier) isFinal(at Place) bool {
	if v.opts.BDF.Direction == opts.Forward {
		return v.from.count > 0 && at.Index == 1
	}
	return v.from.count > 0 && at.Index == len(v.opts.BDF.TimeSteps)
}
