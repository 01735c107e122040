package dense

import (
	"fmt"
	"testing"
)

// scripts/bench-gemm reads the names of these benchmarks to give OpenBLAS the same work.

// BenchmarkGemm names each product by its transpositions and m×n×k.
func BenchmarkGemm(b *testing.B) {
	for _, c := range []struct {
		trans   string
		m, n, k int
	}{
		{"NN", 5177, 300, 300}, {"TN", 300, 300, 5177}, {"NT", 5177, 300, 300},
		{"NN", 16, 16, 16}, {"NN", 100, 100, 100}, {"NN", 150, 150, 150}, {"TN", 150, 150, 150},
		{"NT", 150, 150, 150}, {"NN", 400, 400, 400},
		{"NN", 5177, 7, 300}, {"TN", 300, 7, 5177}, {"NN", 100000, 1, 300}, {"TN", 300, 1, 100000},
		{"NN", 100000, 40, 300}, {"TN", 300, 40, 100000},
	} {
		b.Run(fmt.Sprintf("%s/%dx%dx%d", c.trans, c.m, c.n, c.k), func(b *testing.B) {
			rng, transA, transB := newRand(), c.trans[0] == 'T', c.trans[1] == 'T'
			x, y, z := op(transA, fill(rng, New(c.m, c.k))), op(transB, fill(rng, New(c.k, c.n))), New(c.m, c.n)
			b.ReportAllocs()
			for b.Loop() {
				Gemm(transA, transB, 1, x, y, 0, z)
			}
		})
	}
}

func BenchmarkFactor(b *testing.B) {
	tall, square := [][2]int{{5177, 300}, {5177, 800}}, [][2]int{{100, 100}, {300, 300}, {600, 600}}
	for _, c := range []struct {
		name     string
		shapes   [][2]int
		definite bool
		factor   func(a Mat)
	}{
		{"RFactor", tall, false, func(a Mat) { RFactor(a) }},
		{"QR", tall, false, func(a Mat) { QR(a) }},
		{"SymEig", square, true, func(a Mat) { _, _, _ = SymEig(a) }},
		{"Cholesky", square[1:2], true, func(a Mat) { Cholesky(a) }},
		{"LU", square[1:2], false, func(a Mat) { _, _ = FactorLU(a) }},
		{"Schur", square, false, func(a Mat) { _, _, _, _ = Schur(a) }},
	} {
		for _, s := range c.shapes {
			b.Run(fmt.Sprintf("%s/%dx%d", c.name, s[0], s[1]), func(b *testing.B) {
				a := fill(newRand(), New(s[0], s[1]))
				if c.definite {
					a = MulTN(a, a)
				}
				for b.Loop() {
					c.factor(a)
				}
			})
		}
	}
}
