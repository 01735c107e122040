package dre

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// The state is continuous where M jumps, and so is the cost of a regulator, M X Mᵀ.
// The equation for X has Ṁ, which is an impulse there. No step can see that, so X is
// carried across.

// Mass follows a matrix in M by a random sum of its entries, and its derivative by the same sum.
type Mass struct {
	Name        string
	Value, Rate func(t float64) float64
}

// massRounding is the relative change of a Mass that is no jump.
const massRounding = 1e3 * dense.Eps

// jumpsBetween reports whether M jumps between two times that are a few roundings apart.
func (eq Equation) jumpsBetween(from, to float64) bool {
	return from != to && slices.ContainsFunc(eq.Masses, func(m Mass) bool {
		before, after := m.Value(from), m.Value(to)
		smooth := 2 * math.Abs(to-from) * max(math.Abs(m.Rate(from)), math.Abs(m.Rate(to)))
		return math.Abs(after-before) > smooth+massRounding*math.Abs(before)
	})
}

// carry returns solutions under the M of one time as they are under that of another.
func (eq Equation) carry(past []lowrank.LDL, from, to float64) ([]lowrank.LDL, error) {
	before, err := eq.Model.At(from)
	if err != nil {
		return nil, err
	}
	images := mapFactors(past, before.Op.MulM)
	after, err := eq.Model.At(to)
	if err != nil {
		return nil, err
	}
	carried := mapFactors(images, func(image dense.Mat) dense.Mat {
		l, failed := after.Op.SolveM(image)
		err = cmp.Or(err, failed)
		return l
	})
	if err != nil {
		return nil, cmp.Or(eq.Singular(to), err)
	}
	return carried, nil
}

// across returns x as it is beyond a break, where M may jump.
func (eq Equation) across(x lowrank.LDL, from, to float64) (lowrank.LDL, error) {
	if !eq.jumpsBetween(from, to) {
		return x, nil
	}
	carried, err := eq.carry([]lowrank.LDL{x}, from, to)
	if err != nil {
		return x, err
	}
	return carried[0], nil
}

// FixedGridJumps returns, rising, the times at which a fixed grid carries X across a jump in M.
func (eq Equation) FixedGridJumps() (jumps []float64) {
	if !eq.DerivedRates || len(eq.Masses) == 0 {
		return nil
	}
	g, margin := eq.Grid, eq.Grid.Margin()
	for _, t := range slices.Concat(g.Times[:1], g.Breaks(eq.Coefficients), g.Times[g.Last():]) {
		known := len(jumps) > 0 && t <= jumps[len(jumps)-1]+2*margin
		if !known && eq.jumpsBetween(min(t+margin, g.Start()), max(t-margin, g.Times[0])) {
			jumps = append(jumps, t)
		}
	}
	return jumps
}

// searchForJumps locates jumps in M that nothing declares, also small ones beside a trend.
func (eq Equation) searchForJumps() (jumps []float64) {
	g := eq.Grid
	times := append(g.Scattered(bdf.MatrixLooks), g.Times[0], g.Start())
	slices.Sort(times)
	for _, m := range eq.Masses {
		jumps = append(jumps, bdf.Jumps(times, g.Margin()/8, func(from, to float64) float64 {
			const nodes = 4
			before := m.Value(from)
			unexplained := m.Value(to) - before - quad.Fixed(m.Rate, from, to, nodes, quad.Legendre{}, 0)
			return max(math.Abs(unexplained)-massRounding*math.Abs(before), 0)
		})...)
	}
	return jumps
}

// warnOfUnexplainedMass compares how M moves over the grid with its given derivative.
func (r *run) warnOfUnexplainedMass() {
	const noteworthy = 1e-3
	times := r.Grid.Times
	for _, m := range r.Masses {
		values, rates, size := make([]float64, len(times)), make([]float64, len(times)), 0.0
		for i, t := range times {
			values[i], rates[i] = m.Value(t), m.Rate(t)
			size = max(size, math.Abs(values[i]))
		}
		var sum, largest, at float64
		for i := range r.Grid.Last() {
			// Within a step the derivative keeps to the range that it has around the step.
			around := rates[max(i-1, 0):min(i+3, len(rates))]
			tau, width := times[i+1]-times[i], slices.Max(around)-slices.Min(around)
			excess := math.Abs(values[i+1]-values[i]-tau*(rates[i]+rates[i+1])/2) - tau*width/2
			if excess > largest {
				largest, at = excess, times[i]
			}
			sum += max(excess, 0)
		}
		if sum > noteworthy*size {
			r.hooks.Warnf("%[1]s moves by more than dt_%[1]s explains, most after t = %[2]g, so K is M-M.E.S.S.'s but may not be the best feedback; "+
				"where %[1]s jumps, set bdf.rel_tol or leave out dt_%[1]s", m.Name, at)
		}
	}
}
