package result

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

// The first mode has the given rate and is hidden from the output, so X may leave it alone.
func TestVerifyWantsTheStabilizingSolution(t *testing.T) {
	for _, n := range []int{2, 400} {
		for rate, want := range map[float64]string{1: "not the stabilizing solution", 0: "not checked: that the closed loop", -1: ""} {
			a, b, c := sparse.NewDOK(n, n), mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
			for i := range n {
				a.Set(i, i, -float64(i))
			}
			a.Set(0, 0, rate)
			b.Set(0, 0, 1)
			b.Set(1, 0, 1)
			c.Set(0, 1, 1)
			eq := &mess.Equation{Type: mess.TypeT, A: mess.Constant(a.ToCSR()), B: mess.Constant(b), C: mess.Constant(c)}
			z, k := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
			z.Set(1, 0, math.Sqrt(math.Sqrt2-1))
			k.Set(0, 1, math.Sqrt2-1)
			out := new(matio.Struct).Set("Z", matio.FromMatrix(z)).Set("K", matio.FromMatrix(k))
			v, err := Verify(t.Context(), &model.Model{Equation: eq}, nil, savedAs(t, matio.Field{Name: "out", Value: out}), 1e-9)
			noError(t, err)
			said := strings.Join(append(v.Failures, v.Notes...), "\n")
			if v.Passed != (rate <= 0) || !strings.Contains(said, want) || want == "" && said != "" || *v.Residual > 1e-14 {
				t.Errorf("order %d, rate %v: passed %v with residual %v and %q", n, rate, v.Passed, v.Residual, said)
			}
		}
	}
}

// One BDF1 step of length 1 from zero solves x = 1 − 2x − x², which has two roots.
func TestVerifyWantsTheRightRootOfAStep(t *testing.T) {
	one := mat.NewDense(1, 1, []float64{1})
	eq := &mess.Equation{Type: mess.TypeT, A: mess.Constant(mat.NewDense(1, 1, []float64{-1})), B: mess.Constant(one), C: mess.Constant(one)}
	o := opts.Default()
	o.BDF.TimeSteps = []float64{0, 1}
	cell := func(first, last float64) matio.Value {
		return &matio.Cell{Dims: []int{1, 2}, Elems: []matio.Value{matio.Scalar(first), matio.Scalar(last)}}
	}
	for _, sign := range []float64{1, -1} {
		x := (-3 + sign*math.Sqrt(13)) / 2
		out := new(matio.Struct).Set("Ls", cell(1, 1)).Set("Ds", cell(x, 0)).Set("Ks", cell(x, 0))
		v, err := Verify(t.Context(), &model.Model{Equation: eq}, o, savedAs(t, matio.Field{Name: "out", Value: out}), 1e-9)
		noError(t, err)
		if v.Passed != (sign > 0) || *v.Residual > 1e-14 {
			t.Errorf("x = %v: passed %v with residual %v and %q", x, v.Passed, v.Residual, v.Failures)
		}
	}
}

func TestVerifyRefusesAnEmptyK(t *testing.T) {
	for name, empty := range map[string]func(out *matio.Struct){
		"lrradi-flow-T":     func(out *matio.Struct) { out.Set("K", matio.Empty()) },
		"bdf_dre-flow-bdf1": func(out *matio.Struct) { out.Get("Ks").(*matio.Cell).Elems[3] = matio.Empty() },
	} {
		job := caseJob(t, filepath.Join(ownCases, name))
		mustRun(t, job)
		v, err := Verify(t.Context(), job.Model, job.Options, plainOut(t, job.Output, empty), 1e-9)
		noError(t, err)
		if len(v.Failures) != 1 || !strings.Contains(v.Failures[0], "empty K") {
			t.Errorf("%s: %q", name, v.Failures)
		}
	}
}
