package factor

import "testing"

// BenchmarkStructured times the analysis, a factorization and a solve.
func BenchmarkStructured(b *testing.B) {
	for _, c := range []struct {
		name    string
		model   func() *saddle
		shift   complex128
		columns int
	}{
		{"stokes", func() *saddle { return staggered(150, 0) }, 100, 10},
		{"stokes-complex", func() *saddle { return staggered(150, 0) }, 100 + 300i, 10},
		{"stokes-tenfold", func() *saddle { return staggered(474, 0) }, 100, 10},
		{"oseen", func() *saddle { return staggered(150, 100) }, 100, 10},
		{"oseen-complex", func() *saddle { return staggered(150, 100) }, 100 + 300i, 10},
		{"chain", func() *saddle { return linkage(60000, 0) }, 0.1, 2},
		{"chain-complex", func() *saddle { return linkage(60000, 0) }, -1 + 0.1i, 2},
	} {
		b.Run(c.name, func(b *testing.B) {
			m := c.model().assemble(1, c.shift, 1, nil)
			a := Analyze(m.Pattern)
			factor := func(b *testing.B) *Factor {
				f, err := a.Factor(m.re, m.im, m.symmetric)
				if err != nil {
					b.Fatal(err)
				}
				return f
			}
			b.Run("analysis", func(b *testing.B) {
				for b.Loop() {
					Analyze(m.Pattern)
				}
			})
			b.Run("factor", func(b *testing.B) {
				for b.Loop() {
					b.ReportMetric(float64(factor(b).Bytes()), "bytes")
				}
			})
			b.Run("solve", func(b *testing.B) {
				f, rhs := factor(b), Noise(m.height(), c.columns)
				x := rhs.Clone()
				for b.Loop() {
					if err := f.Solve(x, 1, rhs); err != nil {
						b.Fatal(err)
					}
				}
			})
		})
	}
}
