package mess

import (
	"testing"

	"github.com/gomess/gomess/opts"
)

func BenchmarkLRNMRail(b *testing.B) {
	eq := steelProfile(b)
	for b.Loop() {
		s, err := LRNM(b.Context(), eq, nil, Hooks{})
		if err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(s.LinSolves), "solves")
	}
}

func BenchmarkNewtonStep(b *testing.B) { benchmarkSteps(b, opts.SolverNM) }
