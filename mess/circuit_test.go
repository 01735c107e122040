package mess_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// ladder returns a line of capacitors to ground in nodal form. Each link is an inductor, a string of
// resistors, and another inductor, so the nodes of each string lie behind a cutset of inductors. A current
// enters at the first capacitor. The output is the voltage of the last, which has a load.
// The second result is the same line with each link as one inductor and one resistor.
func ladder(rng *rand.Rand, links, resistors int) (nodal, lumped *mess.Equation) {
	states := 3*links + 1
	n, few := states+links*(resistors+1), 2*links+1
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	plainA, plainE := sparse.NewDOK(few, few), sparse.NewDOK(few, few)
	add := func(m *sparse.DOK, i, j int, v float64) { m.Set(i, j, m.At(i, j)+v) }
	branch := func(m *sparse.DOK, current, from, to int) {
		add(m, current, from, 1)
		add(m, from, current, -1)
		add(m, current, to, -1)
		add(m, to, current, 1)
	}
	for node := range links + 1 {
		capacity := 1 + rng.Float64()
		add(e, node, node, capacity)
		add(plainE, node, node, capacity)
	}
	for k := range links {
		first, second, node := links+1+k, 2*links+1+k, states+k*(resistors+1)
		add(e, first, first, 1+rng.Float64())
		add(e, second, second, 1+rng.Float64())
		add(plainE, first, first, e.At(first, first)+e.At(second, second))
		branch(a, first, k, node)
		branch(a, second, node+resistors, k+1)
		branch(plainA, first, k, k+1)
		for i := node; i < node+resistors; i++ {
			g := float64(resistors) * (5 + rng.Float64())
			add(a, i, i, -g)
			add(a, i+1, i+1, -g)
			add(a, i, i+1, g)
			add(a, i+1, i, g)
			add(plainA, first, first, -1/g)
		}
	}
	equation := func(a, e *sparse.DOK, n int) *mess.Equation {
		add(a, links, links, -1)
		b, c := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
		b.Set(0, 0, 1)
		c.Set(0, links, 1)
		return &mess.Equation{Type: mess.TypeT, A: mess.Constant(a.ToCSR()), E: mess.Constant(e.ToCSR()), B: mess.Constant(b), C: mess.Constant(c)}
	}
	return equation(a, e, n), equation(plainA, plainE, few)
}

func TestCutsetsOfInductorsAreSolvedLikeTheLumpedCircuit(t *testing.T) {
	for _, size := range [][2]int{{1, 1}, {8, 3}, {2, 400}} {
		for _, kind := range []mess.Type{mess.TypeT, mess.TypeN} {
			links := size[0]
			nodal, lumped := ladder(rand.New(rand.NewPCG(1, 2)), links, size[1])
			nodal.Type, lumped.Type = kind, kind
			got, err := mess.LRRADI(t.Context(), nodal, nil, mess.Hooks{})
			if err != nil {
				t.Errorf("%v, type %c: %v", size, kind, err)
				continue
			}
			want, err := mess.LRRADI(t.Context(), lumped, nil, mess.Hooks{})
			if err != nil {
				t.Fatal(err)
			}
			// The two inductors of a link carry one current, and add their voltages.
			k := mat.DenseCopyOf(block(got.K, 0, 1, 0, 2*links+1))
			currents := block(k, 0, 1, links+1, 2*links+1)
			currents.Add(currents, block(got.K, 0, 1, 2*links+1, 3*links+1))
			if gap := relativeGap(k, want.K); !(gap < 1e-8) {
				t.Errorf("%v, type %c: K is off by %.1e", size, kind, gap)
			}
		}
	}
}

// With one input, |1 + K G|² = 1 + Q |C G|² at every frequency, for G = (iωE − A)⁻¹B.
func TestThePEECCircuitObeysKalmansIdentity(t *testing.T) {
	const weight = 1e6
	m := mess.SharedMatrices(t, "real/peec/model.mat", "A", "E", "B", "C")
	a, e, b, c := mat.DenseCopyOf(m[0]), mat.DenseCopyOf(m[1]), m[2], m[3]
	eq := &mess.Equation{
		Type: mess.TypeT, A: mess.Constant(m[0]), E: mess.Constant(m[1]), B: mess.Constant(b), C: mess.Constant(c),
		Q: mat.NewDense(1, 1, []float64{weight}),
	}
	s, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	n, _ := a.Dims()
	for _, w := range []float64{0.39, 3, 50} {
		var g mat.Dense
		if err := g.Solve(twoByTwo(negative(a), plus(zerosLike(e), -w, e), plus(zerosLike(e), w, e), negative(a)), inCorner(b, 2*n, 1)); err != nil {
			t.Fatal(err)
		}
		response := func(row mat.Matrix) complex128 {
			return complex(times(row, block(&g, 0, n, 0, 1)).At(0, 0), times(row, block(&g, n, 2*n, 0, 1)).At(0, 0))
		}
		ratio := math.Pow(cmplx.Abs(1+response(s.K)), 2) / (1 + weight*math.Pow(cmplx.Abs(response(c)), 2))
		if !(math.Abs(ratio-1) < 1e-4) {
			t.Errorf("at %g rad/s the identity is off by %.1e", w, ratio-1)
		}
	}
}
