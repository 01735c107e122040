package mess_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

var (
	problemCount = flag.Uint64("problems", 18, "the number of random problems that bdf.rel_tol is tried on against the exact flow")
	firstProblem = flag.Uint64("first", 0, "the seed of the first of them")
)

// frozenPlant holds the matrices of a type T model within one piece of time.
type frozenPlant struct{ e, a, b, c *mat.Dense }

// switchedProblem has constant coefficients on each side of a switch.
type switchedProblem struct {
	early, late frozenPlant
	switchTime  float64
	l0          *mat.Dense // nil for none
	grid        []float64
	rings       bool
	// With a warp the clock runs unevenly, which varies every coefficient, but leaves the exact flow.
	warp float64
}

func logUniform(rng *rand.Rand, least, most float64) float64 {
	return least * math.Pow(most/least, rng.Float64())
}

// stencil returns the tridiagonal matrix with the given diagonals.
func stencil(n int, lower, diagonal, upper float64) *mat.Dense {
	m := plus(mat.NewDense(n, n, nil), diagonal, unitMatrix(n))
	for i := 1; i < n; i++ {
		m.Set(i, i-1, lower)
		m.Set(i-1, i, upper)
	}
	return m
}

// secondOrderForm returns [0 I; −k −d].
func secondOrderForm(k, d *mat.Dense) *mat.Dense {
	n, _ := k.Dims()
	a := mat.NewDense(2*n, 2*n, nil)
	a.Slice(0, n, n, 2*n).(*mat.Dense).Copy(unitMatrix(n))
	a.Slice(n, 2*n, 0, n).(*mat.Dense).Scale(-1, k)
	a.Slice(n, 2*n, n, 2*n).(*mat.Dense).Scale(-1, d)
	return a
}

// plants return an A of even order n.
var plants = []struct {
	name  string
	rings bool
	make  func(rng *rand.Rand, n int) *mat.Dense
}{
	{"diffusion", false, func(rng *rand.Rand, n int) *mat.Dense {
		d := logUniform(rng, 1e-3, 1) * float64(n*n)
		return stencil(n, d, -2*d, d)
	}},
	{"unstable diffusion", false, func(rng *rand.Rand, n int) *mat.Dense {
		d := logUniform(rng, 0.03, 0.3)
		rate := d*10 + 1.5*rng.Float64()
		d *= float64(n * n)
		return stencil(n, d, rate-2*d, d)
	}},
	{"flow", false, func(rng *rand.Rand, n int) *mat.Dense {
		d, v := logUniform(rng, 0.01, 0.3)*float64(n*n), logUniform(rng, 0.1, 2)*float64(n)
		return stencil(n, d+v, -2*d-v, d)
	}},
	{"dense", false, func(rng *rand.Rand, n int) *mat.Dense { return noisy(rng, n, n, -0.7-rng.Float64(), 1) }},
	{"wave", true, func(rng *rand.Rand, n int) *mat.Dense {
		s := logUniform(rng, 0.1, 10) * float64(n*n)
		return secondOrderForm(stencil(n/2, -s, 2*s, -s), stencil(n/2, 0, float64(rng.IntN(3))*0.05, 0))
	}},
	{"beam", true, func(rng *rand.Rand, n int) *mat.Dense {
		s := logUniform(rng, 0.01, 0.3) * float64(n*n)
		k := times(stencil(n/2, -s, 2*s, -s), stencil(n/2, -s, 2*s, -s))
		return secondOrderForm(k, plus(stencil(n/2, 0, 0.05, 0), 1e-3, k))
	}},
}

// randomPorts returns columns that act at single points, or everywhere.
func randomPorts(rng *rand.Rand, n, count int, size float64) *mat.Dense {
	if rng.IntN(3) == 0 {
		return noisy(rng, n, count, 0, size)
	}
	m := mat.NewDense(n, count, nil)
	for j := range count {
		m.Set(rng.IntN(n), j, size)
	}
	return m
}

func randomProblem(rng *rand.Rand, kind, n int) switchedProblem {
	inputs, outputs, span := 1+rng.IntN(3), 1+rng.IntN(3), []float64{1, 10}[rng.IntN(2)]
	draw := func() frozenPlant {
		return frozenPlant{
			e: unitMatrix(n), a: plants[kind].make(rng, n), b: randomPorts(rng, n, inputs, logUniform(rng, 0.3, 30)),
			c: mat.DenseCopyOf(randomPorts(rng, n, outputs, logUniform(rng, 0.3, 30)).T()),
		}
	}
	p := switchedProblem{late: draw(), switchTime: span * (0.1 + 0.8*rng.Float64()), rings: plants[kind].rings}
	if rng.IntN(3) == 0 && !p.rings {
		p.late.e = stencil(n, 1./6, 2./3, 1./6)
	}
	p.early = p.late
	switch other := draw(); rng.IntN(9) {
	case 0:
		p.early.a = other.a
	case 1:
		p.early.b = other.b
	case 2:
		p.early.c = other.c
	case 3:
		p.late.b = zerosLike(p.late.b)
	case 4:
		p.early.e = plus(p.late.e, 1, p.late.e)
	}
	if rng.IntN(2) == 0 {
		p.l0 = randomPorts(rng, n, 1+rng.IntN(2), logUniform(rng, 0.1, 1e3))
	}
	p.grid = [][]float64{{0, 1}, floats.Span(make([]float64, 11), 0, 1), {0, 0.5, 0.9, 0.999, 1}}[rng.IntN(3)]
	floats.Scale(span, p.grid)
	if rng.IntN(4) == 0 && (!p.rings || n <= 70) {
		p.warp = 0.7 * rng.Float64()
	}
	return p
}

// clock returns the time of the unwarped problem, and pace its derivative.
func (p switchedProblem) clock(t float64) float64 { return t + p.warp*math.Sin(3*t)/3 }
func (p switchedProblem) pace(t float64) float64  { return 1 + p.warp*math.Cos(3*t) }

func (p switchedProblem) equation() *mess.Equation {
	terms := func(early, late *mat.Dense, power float64) mess.Terms {
		if early == late && (p.warp == 0 || power == 0) {
			return mess.Constant(late)
		}
		side := func(isEarly bool) func(float64) float64 {
			return func(t float64) float64 {
				if (t < p.switchTime) != isEarly {
					return 0
				}
				return math.Pow(p.pace(t), power)
			}
		}
		return mess.Terms{{Matrix: early, Coef: side(true)}, {Matrix: late, Coef: side(false)}}
	}
	eq := &mess.Equation{
		Type: mess.TypeT, E: terms(p.early.e, p.late.e, 0), A: terms(p.early.a, p.late.a, 1),
		B: terms(p.early.b, p.late.b, 0.5), C: terms(p.early.c, p.late.c, 0.5),
	}
	if p.early.e != p.late.e {
		eq.DtE = mess.Constant(zerosLike(p.late.e))
	}
	if p.l0 != nil {
		eq.L0 = p.l0
	}
	return eq
}

// exact returns the feedbacks, from the flow of P = EᵀXE.
func (p switchedProblem) exact() []*mat.Dense {
	n, _ := p.late.a.Dims()
	cost := mat.NewDense(n, n, nil)
	if p.l0 != nil {
		cost = times(p.late.e.T(), p.l0, p.l0.T(), p.late.e)
	}
	stops := append(slices.Clone(p.grid), p.switchTime)
	slices.Sort(stops)
	ks := make([]*mat.Dense, len(p.grid))
	for i, t := range slices.Backward(stops) {
		r := p.late
		if t < p.switchTime {
			r = p.early
		}
		a, b := times(inverted(r.e), r.a), times(inverted(r.e), r.b)
		if i+1 < len(stops) {
			cost = exactFlow(a, times(b, b.T()), times(r.c.T(), r.c), p.clock(stops[i+1])-p.clock(t), cost)
		}
		if at := slices.Index(p.grid, t); at >= 0 {
			ks[at] = times(b.T(), cost)
			ks[at].Scale(math.Sqrt(p.pace(t)), ks[at])
		}
	}
	return ks
}

// exactFlow takes p across a span of Ṗ = w + aᵀP + P a − P g P, by gonum's exponential and doubling.
func exactFlow(a, g, w *mat.Dense, span float64, p *mat.Dense) *mat.Dense {
	n, _ := a.Dims()
	// Positions and velocities get like units, without which pivoting loses digits.
	d := make([]float64, n)
	for i := range d {
		d[i] = math.Pow(mat.Norm(a.RowView(i), 2)/mat.Norm(a.ColView(i), 2), 0.25)
	}
	scaled := func(m *mat.Dense, left, right float64) *mat.Dense {
		var s mat.Dense
		s.Apply(func(i, j int, v float64) float64 { return math.Pow(d[i], left) * v * math.Pow(d[j], right) }, m)
		return &s
	}
	a, g, w, p = scaled(a, -1, 1), scaled(g, -1, -1), scaled(w, 1, 1), scaled(p, 1, 1)
	var top, bottom, h, z mat.Dense
	top.Augment(plus(zerosLike(a), -1, a), g)
	bottom.Augment(w, a.T())
	h.Stack(&top, &bottom)
	halvings := max(math.Ceil(math.Log2(span*math.Sqrt(mat.Norm(times(&h, &h), 1)))), 2)
	h.Scale(span/math.Exp2(halvings), &h)
	z.Exp(&h)
	solve := func(g, p, f *mat.Dense) *mat.Dense {
		var x mat.Dense
		_ = x.Solve(plus(times(g, p), 1, unitMatrix(n)), f) // it reports a large condition number, which only bad scaling causes
		return &x
	}
	f := inverted(z.Slice(0, n, 0, n))
	g, w = times(f, z.Slice(0, n, n, 2*n)), times(z.Slice(n, 2*n, 0, n), f)
	for range int(halvings) - 2 { // the last two are repeats, which limits the growth of unstable modes
		sf := solve(g, w, f)
		f, g, w = times(f, sf), plus(g, 1, times(f, solve(g, w, g), f.T())), plus(w, 1, times(f.T(), w, sf))
	}
	for range 4 {
		p = plus(w, 1, times(f.T(), p, solve(g, p, f)))
		p = plus(p, 0.5, plus(p.T(), -1, p))
	}
	return scaled(p, -1, -1)
}

// A long run: go test ./mess -run ExactFlow -problems 2000 -timeout 0.
func TestRelTolHoldsAgainstTheExactFlow(t *testing.T) {
	seeds := []uint64{175, 1894, 2255, 2605} // two passes can err alike: in a tiny feedback, and after a heavy final weight
	for i := range *problemCount {
		seeds = append(seeds, *firstProblem+i)
	}
	for _, seed := range seeds {
		rng, kind := rand.New(rand.NewPCG(seed, 64)), int(seed)%len(plants)
		n := 2 * [...]int{1 + rng.IntN(6), 7 + rng.IntN(26), 33 + rng.IntN(8), 33 + rng.IntN(33)}[rng.IntN(4)]
		if rng.IntN(12) == 0 { // large enough to be projected
			n = 204
		}
		p := randomProblem(rng, kind, n)
		o := toTolerance(math.Pow(10, -float64(2+rng.IntN(5))), p.grid...)
		if rng.IntN(3) == 0 && !p.rings { // BDF must resolve every mode that rings
			o.BDF.Solver = opts.SolverRecycle
		}
		t.Run(fmt.Sprintf("%d %s", seed, plants[kind].name), func(t *testing.T) {
			tr := integrate(t, p.equation(), o)
			got := feedbackError(tr.Points, p.exact())
			t.Logf("n = %d, %d steps of %s, error over tolerance %.1e", n, len(tr.Chosen), tr.Solver, got/o.BDF.RelTol)
			if !(got <= o.BDF.RelTol) {
				t.Errorf("the error is %.1e at a tolerance of %g", got, o.BDF.RelTol)
			}
		})
	}
}
