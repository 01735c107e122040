package pencil

import (
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func TestFamiliesShareAnAnalysis(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(1, 2))
	// A chain with further springs from the first mass to the given ones.
	sample := func(linked ...int) linop.Matrix {
		return assemble(n, func(add func(i, j int, v float64)) {
			for i := range n {
				add(i, i, -3-rng.Float64())
				add(i, (i+1)%n, 1)
			}
			for _, j := range linked {
				add(0, j, 0.5)
			}
		})
	}
	var analyses Analyses
	var previous *plan
	for step, c := range []struct {
		linked []int
		anew   bool
	}{{[]int{5}, true}, {[]int{5}, false}, {nil, false}, {[]int{7}, true}, {[]int{5}, false}, {[]int{5, 7}, false}, {[]int{5, 9}, true}} {
		f, m := sample(c.linked...), linop.Identity(n)
		fam := analyses.Family([]linop.Matrix{f, m})
		for _, p := range []complex128{-1, -1 + 2i} {
			checkSolve(t, fam.Pencil([]float64{1, 0}, []float64{0, 1}), f, m, p, random(rng, n, 2))
		}
		if anew := fam.sparse.plan() != previous; anew != c.anew {
			t.Errorf("step %d: a new analysis is %v", step, anew)
		}
		previous = fam.sparse.plan()
	}
	for range 20 {
		f := scattered(rng, n, 1, false)
		if size := len(analyses.Family([]linop.Matrix{f}).sparse.pattern().Idx); size > 4*n {
			t.Fatalf("unrelated patterns pile up to %d entries", size)
		}
	}
}
