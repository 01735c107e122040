package pencil

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

var testShifts = []complex128{0, -1e-6, -0.7, -3e4, 900, -2 + 3i, -1e-3 + 40i, 1e4i, -1e9 - 1e3i}

func models(rng *rand.Rand) map[string][2]linop.Matrix {
	both := func(f, m linop.Matrix) [2]linop.Matrix { return [2]linop.Matrix{f, m} }
	full := func(n int) linop.Matrix { return linop.FromDense(random(rng, n, n)) }
	return map[string][2]linop.Matrix{
		"scalar":         both(full(1), linop.Identity(1)),
		"heat":           both(mesh(23, 0, true)),
		"flow":           both(mesh(23, 0.5, true)),
		"gale":           both(mesh(22, 200, true)),
		"membrane":       both(firstOrder(14)),
		"permutation":    both(scattered(rng, 300, 0, false), linop.Identity(300)),
		"zero diagonal":  both(scattered(rng, 400, 2, false), scattered(rng, 400, 0, false)),
		"indefinite":     both(scattered(rng, 300, 1, true), linop.Identity(300)),
		"dense":          both(full(60), full(60).T()),
		"dense, sparse":  both(full(60), scattered(rng, 60, 1, false)),
		"dense, shifted": both(full(99).T(), linop.Identity(99)),
	}
}

func TestSolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, fm := range models(rng) {
		t.Run(name, func(t *testing.T) {
			rng, f, m := rand.New(rand.NewPCG(3, 4)), fm[0], fm[1]
			op := newPencil(f, m)
			n := op.Size()
			for k, p := range testShifts {
				checkSolve(t, op, f, m, p, random(rng, n, 80).ColRange(3, 4+k*k))
			}
			if x, err := op.Solve(-1, dense.New(n, 0)); err != nil || x.Rows != n || x.Cols != 0 {
				t.Errorf("no columns: %d×%d, %v", x.Rows, x.Cols, err)
			}
			b := random(rng, n, 3)
			var want mat.Dense
			if err := want.Solve(m.Dense().Gonum(), b.Gonum()); err != nil {
				t.Fatal(err)
			}
			if x, err := op.SolveM(b); err != nil || distance(x, dense.From(&want)) > 1e-11 {
				t.Errorf("SolveM differs from a dense solve: %v", err)
			}
		})
	}
}

func TestLargeFronts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, wind := range []float64{0, 3} {
		f, m := mesh(130, wind, true)
		op := newPencil(f, m)
		for _, p := range []complex128{-1, 2e4, -5 + 3i} {
			checkSolve(t, op, f, m, p, random(rng, op.Size(), 3))
		}
	}
}

func TestRandomPatterns(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 150 {
		n := 1 + rng.IntN(120)
		f, m := scattered(rng, n, rng.IntN(4), rng.IntN(2) == 0), linop.Identity(n)
		checkSolve(t, newPencil(f, m), f, m, complex(rng.NormFloat64(), float64(rng.IntN(2))), random(rng, n, 2))
	}
}

func TestSharedModels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, name := range []string{"building", "cdplayer", "pde"} {
		f := shared(t, "slicot/"+name+".mat", "A")
		n, _ := f.Dims()
		for _, p := range testShifts {
			checkSolve(t, newPencil(f, linop.Identity(n)), f, linop.Identity(n), p, random(rng, n, 2))
		}
	}
	fam, f, m := rail(t)
	op := fam.Pencil(f, m)
	if !op.Dissipative() {
		t.Error("the rail is not found to be dissipative")
	}
	for _, p := range testShifts {
		checkSolve(t, op, linop.Combine(f, fam.members), fam.members[0], p, random(rng, op.Size(), 7))
	}
}

func rail(t testing.TB) (fam *Family, f, m []float64) {
	var members []linop.Matrix
	for _, name := range []string{"M", "S", "M_GAMMA"} {
		members = append(members, shared(t, "rail/rail_5177.mat", name))
	}
	return NewFamily(members), []float64{0, -4.5e-6, -1.2e-5}, []float64{1, 0, 0}
}

// Other units for the equations and the unknowns must not change the solution.
func TestBadScaling(t *testing.T) {
	for name, fm := range models(rand.New(rand.NewPCG(1, 2))) {
		rng := rand.New(rand.NewPCG(7, 8))
		n, _ := fm[0].Dims()
		var scales [2][]float64
		for i := range 2 * n {
			scales[i%2] = append(scales[i%2], math.Pow(10, 16*rng.Float64()-8))
		}
		for _, cols := range scales {
			op := newPencil(rescaled(fm[0], scales[0], cols), rescaled(fm[1], scales[0], cols))
			for _, p := range []complex128{0, -0.7, -2 + 3i} {
				b := random(rng, n, 2)
				scaled := b.Clone()
				scaled.ScaleRows(scales[0])
				re, im, err := op.SolveComplex(p, scaled)
				if err != nil {
					t.Fatalf("%s, shift %v: %v", name, p, err)
				}
				re.ScaleRows(cols)
				im.ScaleRows(cols)
				if e := backwardError(fm[0], fm[1], p, re, im, b); !(e < 1e-12) {
					t.Errorf("%s, shift %v: backward error %.2g in the original units", name, p, e)
				}
			}
		}
	}
}

func TestSingular(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	floating, _ := mesh(60, 0, false)
	n, _ := floating.Dims()
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Exp(5 * rng.NormFloat64())
	}
	cases := map[string]linop.Matrix{
		"zero":             linop.FromDense(dense.New(3, 3)),
		"descriptor":       linop.FromDense(dense.Diag([]float64{1, 2, 0})),
		"floating":         floating,
		"floating, scaled": rescaled(floating, units, slices.Repeat([]float64{0.3}, n)),
		"structural": assemble(3, func(add func(i, j int, v float64)) {
			for i := range 3 {
				add(0, i, 1.3)
				add(i, 0, 0.7)
			}
		}),
	}
	for n := 2; n < 80; n += 3 {
		u, v := random(rng, n, n-1), random(rng, n, n-1)
		cases[fmt.Sprint("dense ", n)] = linop.FromDense(dense.MulNT(u, v))
		cases[fmt.Sprint("Gram ", n)] = linop.From(asSparse(dense.MulNT(u, u)))
	}
	for name, m := range cases {
		n, _ := m.Dims()
		b := random(rng, n, 1)
		if _, err := newPencil(linop.Identity(n), m).SolveM(b); !errors.Is(err, ErrSingular) {
			t.Errorf("%s: got %v", name, err)
		}
		if _, _, err := newPencil(m, m).SolveComplex(1+1i, b); !errors.Is(err, ErrSingular) {
			t.Errorf("%s, complex: got %v", name, err)
		}
	}
}

func TestIllConditionedIsSolved(t *testing.T) {
	f, m := mesh(30, 0, false)
	checkSolve(t, newPencil(f, m), f, m, -1e-9, random(rand.New(rand.NewPCG(1, 2)), 900, 2))
}

func TestNotFinite(t *testing.T) {
	for name, fm := range models(rand.New(rand.NewPCG(1, 2))) {
		op := newPencil(fm[0], fm[1])
		for _, p := range []float64{math.NaN(), math.Inf(1)} {
			if _, err := op.Solve(p, dense.New(op.Size(), 1)); !errors.Is(err, factor.ErrNotFinite) {
				t.Errorf("%s, shift %v: got %v", name, p, err)
			}
		}
	}
}

func TestManyMembers(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const n, count = 30, 2000
	members := make([]linop.Matrix, count)
	for i := range members {
		if members[i] = scattered(rng, n, 0, false); i%50 == 0 {
			members[i] = linop.FromDense(random(rng, n, n))
		}
	}
	fam := NewFamily(members)
	for range 100 {
		f, m := make([]float64, count), make([]float64, count)
		for range 3 {
			f[rng.IntN(count)], m[rng.IntN(count)] = rng.NormFloat64(), rng.NormFloat64()
		}
		op, x, fSum, mSum := fam.Pencil(f, m), random(rng, n, 2), linop.Combine(f, members), linop.Combine(m, members)
		if distance(op.MulF(x), dense.Mul(fSum.Dense(), x)) > 1e-14 || distance(op.MulM(x), dense.Mul(mSum.Dense(), x)) > 1e-14 {
			t.Fatal("wrong product")
		}
		checkSolve(t, op, fSum, mSum, -0.5, x)
	}
}

func TestShiftsOfADenseMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{24, 32, 33, 64, 101} {
		g := random(rng, n, n)
		clear(g.Row(5))
		g.Set(5, 5, 3) // an eigenvalue
		members := []linop.Matrix{linop.Combine([]float64{2}, []linop.Matrix{linop.Identity(n)}), linop.FromDense(g)}
		fam := NewFamily(members)
		for step := range 30 {
			f, m := []float64{rng.NormFloat64(), 1 + rng.Float64()}, []float64{1.5, 0}
			p := complex(-rng.Float64(), float64(step%2)*rng.NormFloat64())
			checkSolve(t, fam.Pencil(f, m), linop.Combine(f, members), linop.Combine(m, members), p, random(rng, n, 1+step))
		}
		if held := len(fam.cache.newcomers.records); fam.reduction.form == nil || held > shiftsBeforeReduction {
			t.Errorf("n=%d: %d factorizations", n, held)
		}
		op, b := fam.Pencil([]float64{0, 1}, []float64{1, 0}), random(rng, n, 30)
		for range 6 {
			checkSolve(t, op, members[1], members[0], -7, b)
		}
		if fam.cache.records[combination{{0, -7}, {1, 1}}.key()].factor == nil {
			t.Errorf("n=%d: a shift that keeps returning is not factored", n)
		}
		if _, err := fam.Pencil([]float64{0, 1}, []float64{1, 0}).Solve(-1.5, random(rng, n, 1)); !errors.Is(err, ErrSingular) {
			t.Errorf("n=%d, at an eigenvalue: got %v", n, err)
		}
	}
}

func TestDissipative(t *testing.T) {
	f, m := mesh(9, 0, true)
	flow, _ := mesh(9, 0.1, true)
	fam := NewFamily([]linop.Matrix{f, m, flow})
	for _, c := range []struct {
		f, m []float64
		want bool
	}{
		{[]float64{2, 0, 0}, []float64{0, 3, 0}, true},
		{[]float64{1, -1, 0}, []float64{-1, 0, 0}, true},
		{[]float64{-2, 0, 0}, []float64{0, 1, 0}, false},
		{[]float64{1, 0, 0}, []float64{0, -1, 0}, false},
		{[]float64{1, 50, 0}, []float64{0, 1, 0}, false},
		{[]float64{0, 0, 1}, []float64{0, 1, 0}, false},
	} {
		if got := fam.Pencil(c.f, c.m).Dissipative(); got != c.want {
			t.Errorf("F = %v, M = %v: got %v", c.f, c.m, got)
		}
	}
}

func TestSameBitsOnAnyThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, wind := range []float64{0, 3} {
		f, m := mesh(60, wind, true)
		b := random(rand.New(rand.NewPCG(1, 2)), 3600, 45)
		runtime.GOMAXPROCS(1)
		want, err := newPencil(f, m).Solve(-2, b)
		if err != nil {
			t.Fatal(err)
		}
		runtime.GOMAXPROCS(3)
		op := newPencil(f, m)
		var group sync.WaitGroup
		for range 3 {
			group.Go(func() {
				if got, err := op.Solve(-2, b); err != nil || !slices.Equal(got.Data, want.Data) {
					t.Errorf("wind %v: the solutions differ: %v", wind, err)
				}
			})
		}
		group.Wait()
	}
}

func TestCache(t *testing.T) {
	f, m := mesh(5, 0, true)
	fam := NewFamily([]linop.Matrix{f, m})
	fam.cache.newcomers.budget, fam.cache.regulars.budget = budget{1, 2, 1 << 20}, budget{1, 6, 1 << 20}
	made := map[*factor.Factor]bool{}
	cycle := func(first, count int) (fresh int) {
		for p := first; p < first+count; p++ {
			got, err := fam.factorization(combination{{0, 1}, {1, complex(float64(-p), 0)}})
			if err != nil {
				t.Fatal(err)
			}
			if !made[got] {
				made[got] = true
				fresh++
			}
		}
		return fresh
	}
	if cycle(100, 3*maxRecords); len(fam.cache.regulars.records) > 0 || len(fam.cache.records) > maxRecords {
		t.Error("shifts that never repeat fill the cache")
	}
	for _, c := range []struct{ first, count, most int }{{1, 6, 0}, {10, 10, 4}, {30, 5, 0}} {
		for range 3 {
			cycle(c.first, c.count)
		}
		if fresh := cycle(c.first, c.count); fresh > c.most {
			t.Errorf("a cycle of %d shifts takes %d factorizations, want at most %d", c.count, fresh, c.most)
		}
	}
}
