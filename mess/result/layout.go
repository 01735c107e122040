package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/checkpoint"
	"github.com/gomess/gomess/mess/model"
)

// formatVersion is stats.format. It rises if a field changes its meaning.
const formatVersion = 1

// content is the three variables of a result file.
type content struct{ out, opts, stats *matio.Struct }

func (c content) variables() []matio.Field {
	return []matio.Field{{Name: "out", Value: c.out}, {Name: "opts", Value: c.opts}, {Name: "stats", Value: c.stats}}
}

func (job Job) commonStats(solver, linearSolver string, converged bool) *matio.Struct {
	return new(matio.Struct).
		Set("format", matio.Scalar(formatVersion)).
		Set("version", matio.Text(Version())).
		Set("command", matio.Text(job.Command)).
		Set("type", matio.Text(typeName(job.Model.Equation))).
		Set("solver", matio.Text(solver)).
		Set("linear_solver", matio.Text(linearSolver)).
		Set("converged", matio.Bool(converged))
}

func typeName(eq *mess.Equation) string { return string(rune(cmp.Or(eq.Type, mess.TypeN))) }

func (job Job) solutionStats(s *mess.Solution, seconds float64) *matio.Struct {
	rank := 0
	if s.Z != nil {
		_, rank = s.Z.Dims()
	}
	stats := job.commonStats(s.Solver, s.LinearSolver, s.Converged).
		Set("reason", matio.Text(s.Reason)).
		Set("backward_error", matio.Scalar(s.BackwardError)).
		Set("equilibrated", matio.Bool(s.Equilibrated)).
		Set("niter", countValue(s.Iterations)).
		Set("rank", countValue(rank)).
		Set("lin_solves", countValue(s.LinSolves)).
		Set("seconds", matio.Scalar(seconds))
	if s.Error > 0 {
		stats.Set("error", matio.Scalar(s.Error))
	}
	if s.ResCenter != nil { // M.E.S.S. leaves it in eqn
		stats.Set("res_center", matio.FromMatrix(s.ResCenter))
	}
	return stats
}

// fieldList lists the fields of a struct in M.E.S.S.'s order. Those that do not
// apply are nil.
type fieldList []struct {
	name  string
	value matio.Value
}

func (l fieldList) present() *matio.Struct {
	s := new(matio.Struct)
	for _, f := range l {
		if f.value != nil {
			s.Set(f.name, f.value)
		}
	}
	return s
}

// iterationCount is out.niter. As in M.E.S.S., every history has that many entries, so a
// start that needed no iteration counts as one, which changed nothing.
func iterationCount(s *mess.Solution) matio.Value { return countValue(len(s.Residuals)) }

func changes(s *mess.Solution) []float64 {
	if s.Changes != nil && s.Iterations == 0 {
		return []float64{0}
	}
	return s.Changes
}

// setPointOut lists what a reference or a forcing adds to an algebraic result.
func setPointOut(s *mess.Solution) fieldList {
	if s.Feedforward == nil {
		return nil
	}
	return fieldList{
		{"feedforward", optionalMatrix(s.Feedforward)},
		{"costate", optionalMatrix(s.Costate)},
		{"cost_rate", matio.Scalar(s.CostRate)},
	}
}

func radiOut(s *mess.Solution, _ *model.Model) fieldList {
	return append(fieldList{
		{"timesh", matio.Scalar(s.ShiftSeconds)},
		{"p", shiftRow(s.Shifts)},
		{"niter", iterationCount(s)},
		{"res", matio.Row(s.Residuals)},
		{"rc", optionalRow(changes(s))},
		{"res_fact", optionalMatrix(s.ResFactor)},
		{"K", optionalMatrix(s.K)},
		{"Z", optionalMatrix(s.Z)},
		{"D", optionalMatrix(s.D)},
		{"Y", optionalMatrix(s.Y)},
		{"res0", matio.Scalar(s.Res0)},
	}, setPointOut(s)...)
}

func adiOut(s *mess.Solution, m *model.Model) fieldList {
	var feedback, change matio.Value
	if s.K != nil && s.Options.ADI.AccumulateK {
		feedback = matio.FromMatrix(s.K.T())
	}
	if s.K != nil && s.Options.ADI.AccumulateDeltaK {
		change = matio.FromMatrix(m.FeedbackChange(s.K).T())
	}
	return fieldList{
		{"D", optionalMatrix(s.D)},
		{"Knew", feedback},
		{"DeltaK", change},
		{"linesearch", matio.Bool(false)},
		{"restart", matio.Bool(false)},
		{"niter", iterationCount(s)},
		{"Z", optionalMatrix(s.Z)},
		{"res", matio.Row(s.Residuals)},
		{"rc", optionalRow(changes(s))},
		{"res_fact", optionalMatrix(s.ResFactor)},
	}
}

func newtonOut(s *mess.Solution, _ *model.Model) fieldList {
	var rc matio.Value
	if s.Changes != nil {
		rc = columnValue(changes(s))
	}
	runs := s.ADI
	if len(runs) == 0 {
		runs = make([]mess.ADIRun, 1)
	}
	return append(fieldList{
		{"adi", adiRuns(runs)},
		{"niter", iterationCount(s)},
		{"K", optionalMatrix(s.K)},
		{"D", optionalMatrix(s.D)},
		{"Z", optionalMatrix(s.Z)},
		{"res", columnValue(s.Residuals)},
		{"rc", rc},
		{"res0", matio.Scalar(s.Res0)},
	}, setPointOut(s)...)
}

func adiRunOut(r mess.ADIRun) fieldList {
	return fieldList{
		{"D", optionalMatrix(r.D)},
		{"Knew", optionalMatrix(r.KNew)},
		{"DeltaK", optionalMatrix(r.DeltaK)},
		{"linesearch", matio.Bool(r.LineSearch)},
		{"restart", matio.Bool(r.Restart)},
		{"niter", countValue(r.Iterations)},
		{"Z", optionalMatrix(r.Z)},
		{"res", matio.Row(r.Residuals)},
		{"rc", optionalRow(r.Changes)},
		{"res_fact", optionalMatrix(r.ResFactor)},
		{"res_center", optionalMatrix(r.ResCenter)},
		{"Riccati_res", matio.Scalar(r.RiccatiResidual)},
	}
}

// adiRuns returns a struct array with each field that any of the runs has.
func adiRuns(runs []mess.ADIRun) matio.Value {
	array := &matio.StructArray{Dims: []int{1, len(runs)}}
	var lists []fieldList
	for _, r := range runs {
		lists, array.Elems = append(lists, adiRunOut(r)), append(array.Elems, new(matio.Struct))
	}
	for i, f := range adiRunOut(mess.ADIRun{}) {
		if f.value == nil && !slices.ContainsFunc(lists, func(l fieldList) bool { return l[i].value != nil }) {
			continue
		}
		array.Names = append(array.Names, f.name)
		for k, l := range lists {
			array.Elems[k].Set(f.name, cmp.Or[matio.Value](l[i].value, matio.Empty()))
		}
	}
	return array
}

// trajectoryContent lays out all of a trajectory but its cells of matrices. The
// points are those of the journal, first grid time first.
func (job Job) trajectoryContent(t *mess.Trajectory, points []checkpoint.Entry) content {
	type step = mess.StepStats
	out := new(matio.Struct).
		Set("res", rowOf(t.Steps, func(s step) float64 { return s.Residual })).
		Set("rc", rowOf(t.Steps, func(s step) float64 { return s.Change }))
	stats := job.commonStats(t.Solver, t.LinearSolver, t.Converged).
		Set("t", rowOf(points, func(p checkpoint.Entry) float64 { return p.Time })).
		Set("steps", rowOf(points, func(p checkpoint.Entry) int { return p.Index + 1 })).
		Set("backward_error", rowOf(t.Steps, func(s step) float64 { return s.BackwardError })).
		Set("equilibrated", matio.Bool(t.Equilibrated)).
		Set("niter", rowOf(t.Steps, func(s step) int { return s.Iterations })).
		Set("rank", rowOf(t.Steps, func(s step) int { return s.Rank })).
		Set("lin_solves", rowOf(t.Steps, func(s step) int { return s.LinSolves })).
		Set("seconds", rowOf(t.Steps, func(s step) float64 { return s.Seconds }))
	if t.Options.BDF.RelTol > 0 {
		type chosen = mess.ChosenStep
		stats.Set("step_times", rowOf(t.Chosen, func(s chosen) float64 { return s.Time })).
			Set("step_lengths", rowOf(t.Chosen, func(s chosen) float64 { return s.Length })).
			Set("orders", rowOf(t.Chosen, func(s chosen) int { return s.Order })).
			Set("rejections", rowOf(t.Chosen, func(s chosen) int { return s.Rejected })).
			Set("check_seconds", matio.Scalar(t.CheckSeconds))
	}
	if t.Options.BDF.EstimateError {
		stats.Set("error", matio.Scalar(t.Error)).Set("estimate_seconds", matio.Scalar(t.EstimateSeconds))
	}
	return content{out, job.optionsInEffect(t.Options), stats}
}

func (c content) summary() Summary {
	numbers := func(s *matio.Struct, name string) []float64 { return numbersOf(s.Get(name)) }
	total := func(name string) float64 { return floats.Sum(numbers(c.stats, name)) }
	largest := func(x []float64) float64 { return slices.Max(append([]float64{0}, x...)) }
	s := Summary{
		Solver: fmt.Sprint(c.stats.Get("solver")), Converged: total("converged") != 0, Saved: len(numbers(c.stats, "t")),
		Iterations: int(total("niter")), LinSolves: int(total("lin_solves")), Seconds: total("seconds") + total("check_seconds") + total("estimate_seconds"), EstimateSeconds: total("estimate_seconds"),
		Chosen: len(numbers(c.stats, "orders")), Rejected: int(total("rejections")),
		Rank: int(largest(numbers(c.stats, "rank"))),
	}
	if estimate := numbers(c.stats, "error"); len(estimate) == 1 && !math.IsNaN(estimate[0]) {
		s.Error = &estimate[0]
	}
	if res := numbers(c.out, "res"); c.stats.Get("t") != nil {
		s.Steps, s.Residual = len(res), largest(res)
	} else if len(res) > 0 {
		s.Residual = res[len(res)-1]
	}
	return s
}

func countValue(n int) matio.Value { return matio.Scalar(float64(n)) }

func columnValue(x []float64) matio.Value { return &matio.Numeric{Dims: []int{len(x), 1}, Re: x} }

func rowOf[T any, N int | float64](items []T, number func(T) N) *matio.Numeric {
	x := make([]float64, len(items))
	for i, item := range items {
		x[i] = float64(number(item))
	}
	return matio.Row(x)
}

// shiftRow is real if all the shifts are, as MATLAB would have it.
func shiftRow(p []complex128) matio.Value {
	row := rowOf(p, func(z complex128) float64 { return real(z) })
	if slices.ContainsFunc(p, func(z complex128) bool { return imag(z) != 0 }) {
		row.Im = rowOf(p, func(z complex128) float64 { return imag(z) }).Re
	}
	return row
}

func optionalRow(x []float64) matio.Value {
	if x == nil {
		return nil
	}
	return matio.Row(x)
}

func optionalMatrix(m *mat.Dense) matio.Value {
	if m == nil {
		return nil
	}
	rows, cols := m.Dims()
	memory.Require(8*float64(rows)*float64(cols), func() string { return "writing the result" })
	return matio.FromMatrix(m)
}
