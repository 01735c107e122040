package mess_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// shuffledRod returns a rod with a drift, whose node i has the number place[i], and a state of it.
func shuffledRod(place []int) (*mess.Equation, *mat.Dense) {
	n := len(place)
	a, e := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	thin := func(centre, height float64) *mat.Dense {
		x := mat.NewDense(n, 1, nil)
		for i, to := range place {
			x.Set(to, 0, height*math.Exp(-math.Pow(float64(i)/float64(n)-centre, 2)*100)/math.Sqrt(float64(n)))
		}
		return x
	}
	for i, to := range place {
		a.Set(to, to, -3)
		e.Set(to, to, 1+float64(i)/float64(n))
		if i > 0 {
			a.Set(to, place[i-1], 1.2)
			a.Set(place[i-1], to, 0.8)
		}
	}
	return &mess.Equation{
		Type: mess.TypeT, A: mess.Constant(a.ToCSR()), E: mess.Constant(e.ToCSR()), B: mess.Constant(thin(0.3, 3)), C: mess.Constant(thin(0.4, 3).T()),
		N: mess.Constant(thin(0.4, 1)), U: thin(0.5, 1), V: thin(0.2, -1), L0: thin(0.35, 1),
	}, thin(0.45, 1)
}

// The solvers give a badly numbered model a numbering of their own, which must not show.
func TestAnswersDoNotDependOnTheNumbering(t *testing.T) {
	const n = 2100
	shuffled := rand.New(rand.NewPCG(1, 2)).Perm(n)
	var answers [2][]mat.Matrix
	for k, place := range [][]int{slices.Sorted(slices.Values(shuffled)), shuffled} {
		natural := func(x mat.Matrix) mat.Matrix {
			sorted := mat.DenseCopyOf(x)
			sorted.PermuteRows(place, false)
			return sorted
		}
		eq, x0 := shuffledRod(place)
		s, err := mess.LRRADI(t.Context(), eq, nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		eq.A[0].Coef = func(t float64) float64 { return 1 + t }
		scenario := regulator(t, eq, x0, 41)
		gain, _ := scenario.Feedback(0)
		response := simulate(t, eq, scenario)
		var image mat.Dense
		image.Product(scenario.L, scenario.D, scenario.L.T(), x0)
		answers[k] = []mat.Matrix{
			natural(s.K.T()), natural(gain.T()), natural(&image), scalar(response.Cost),
		}
	}
	for i, want := range answers[0] {
		var gap mat.Dense
		if gap.Sub(answers[1][i], want); !(mat.Norm(&gap, 2) < 1e-4*mat.Norm(want, 2)) {
			t.Errorf("answer %d differs by %.1e", i, mat.Norm(&gap, 2)/mat.Norm(want, 2))
		}
	}
}
