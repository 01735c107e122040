package mess

import (
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/opts"
)

// steelProfile returns the rail cooling model of order 5177.
func steelProfile(b *testing.B) *Equation {
	m := sharedMatrices(b, "rail/rail_5177.mat", "M", "S", "M_GAMMA", "B", "C")
	const heatCapacity = 7620 * 654
	n, _ := m[0].Dims()
	a := make(Terms, 2)
	for i, c := range []float64{-26.4, -7.0164} {
		scaled := sparse.NewCOO(n, n, nil, nil, nil)
		m[i+1].(mat.NonZeroDoer).DoNonZero(func(i, j int, v float64) { scaled.Set(i, j, c/heatCapacity*v) })
		a[i].Matrix = scaled.ToCSR()
	}
	return &Equation{Type: TypeT, E: Constant(m[0]), A: a, B: Constant(m[3]), C: Constant(m[4])}
}

func BenchmarkLRRADIRail(b *testing.B) {
	eq := steelProfile(b)
	for b.Loop() {
		s, err := LRRADI(b.Context(), eq, nil, Hooks{})
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(s.Iterations), "iterations")
	}
}

func BenchmarkRADIStep(b *testing.B) { benchmarkSteps(b, opts.SolverRADI) }

// benchmarkSteps times BDF2 steps of length 0.1 at mid-horizon, where X has rank over 100.
func benchmarkSteps(b *testing.B, solver string) {
	const steps = 32
	eq := steelProfile(b)
	run := func(b *testing.B, tau float64, warm bool) *Trajectory {
		o := opts.Default()
		o.BDF.Solver, o.BDF.WarmStart, o.BDF.Step = solver, warm, 2
		o.BDF.SaveSolution, o.BDF.SaveSteps = true, []int{1}
		for i := range steps + 1 {
			o.BDF.TimeSteps = append(o.BDF.TimeSteps, tau*float64(i))
		}
		tr, err := BDFDRE(b.Context(), eq, o, Hooks{})
		if err != nil {
			b.Fatal(err)
		}
		return tr
	}
	middle := run(b, 360.0/steps, false).Points[0]
	eq.L0, eq.D0 = middle.L, middle.D
	for _, start := range []string{"cold", "warm"} {
		b.Run(start, func(b *testing.B) {
			iterations := 0
			for b.Loop() {
				for _, step := range run(b, 0.1, start == "warm").Steps {
					iterations += step.Iterations
				}
			}
			b.ReportMetric(1e3*b.Elapsed().Seconds()/float64(b.N*steps), "ms/step")
			b.ReportMetric(float64(iterations)/float64(b.N*steps), "iterations/step")
		})
	}
}
