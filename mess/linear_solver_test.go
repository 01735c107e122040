package mess_test

import (
	"context"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
)

func solving(method string) *opts.Options {
	o := fewSteps()
	o.LinearSolver = method
	return o
}

func generatedEquation(m *model.Model, err error) *mess.Equation {
	if err != nil {
		panic(err)
	}
	return m.Equation
}

func apart(a, b mat.Matrix) float64 {
	var d mat.Dense
	d.Sub(a, b)
	return mat.Norm(&d, 2) / mat.Norm(b, 2)
}

// inPoorUnits returns eq with its states in units that drift over four decades.
func inPoorUnits(eq *mess.Equation) *mess.Equation {
	unit := func(i int) float64 { return math.Pow(10, 4*float64(i)/float64(eq.Order())) }
	one := func(int) float64 { return 1 }
	scaled := func(terms mess.Terms, row, col func(int) float64) mess.Terms {
		rows, cols := terms[0].Matrix.Dims()
		m := sparse.NewCOO(rows, cols, nil, nil, nil)
		terms[0].Matrix.(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) { m.Set(i, j, row(i)*col(j)*v) })
		return mess.Terms{{Matrix: m.ToCSR()}}
	}
	poor := *eq
	poor.A, poor.E, poor.B, poor.C = scaled(eq.A, unit, unit), scaled(eq.E, unit, unit), scaled(eq.B, unit, one), scaled(eq.C, one, unit)
	return &poor
}

func TestIterativeSolvesAgreeWithFactorizations(t *testing.T) {
	solid, flow := generatedEquation(model.Solid(216, false)), generatedEquation(model.Flow(200, 50, false))
	for name, eq := range map[string]*mess.Equation{"solid": solid, "flow": flow, "flow, type N": otherType(flow), "poor units": inPoorUnits(solid)} {
		for command, solve := range map[string]func(context.Context, *mess.Equation, *opts.Options, mess.Hooks) (*mess.Solution, error){
			"lrradi": mess.LRRADI, "lrnm": mess.LRNM, "lradi": mess.LRADI,
		} {
			var x [2]mat.Dense
			for i, method := range []string{opts.LinearDirect, opts.LinearIterative} {
				s, err := solve(t.Context(), eq, solving(method), mess.Hooks{})
				if err != nil {
					t.Fatalf("%s, %s, %s: %v", name, command, method, err)
				}
				if s.LinearSolver != method {
					t.Errorf("%s, %s, %s: solved by %s", name, command, method, s.LinearSolver)
				}
				x[i].Mul(s.Z, s.Z.T())
			}
			if d := apart(&x[1], &x[0]); !(d < 1e-9) {
				t.Errorf("%s, %s: X differs by %.1e", name, command, d)
			}
		}
	}
}

func TestIterativeTimeSteps(t *testing.T) {
	eq := generatedEquation(model.Solid(125, true))
	for _, solver := range []string{opts.SolverAuto, opts.SolverRecycle, opts.SolverRADI} {
		var k [2]*mat.Dense
		for i, method := range []string{opts.LinearDirect, opts.LinearIterative} {
			o := solving(method)
			o.BDF.Solver, o.BDF.TimeSteps = solver, []float64{0, 20, 40, 60}
			r, err := mess.BDFDRE(t.Context(), eq, o, mess.Hooks{})
			if err != nil || r.LinearSolver != method {
				t.Fatalf("%s, %s: %v, %+v", solver, method, err, r)
			}
			k[i] = r.Points[0].K
		}
		if d := apart(k[1], k[0]); !(d < 1e-9) {
			t.Errorf("%s: K differs by %.1e", solver, d)
		}
	}
}

func TestAutoIteratesOnSolidsAlone(t *testing.T) {
	for want, eq := range map[string]*mess.Equation{
		"iterative": generatedEquation(model.Solid(27000, false)), "direct": generatedEquation(model.Heat(4000, false)),
	} {
		s, o := newSystem(t, eq, mess.Resources{}), opts.Default()
		o.RADI.ResTol = 1e-3
		solution, err := s.LRRADI(t.Context(), o, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		if analyses, _ := s.Counts(); solution.LinearSolver != want || (analyses == 0) != (want == "iterative") {
			t.Errorf("solved by %s after %d analyses, want %s", solution.LinearSolver, analyses, want)
		}
	}
}
