package lowrank

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

func TestFactorFindsTheRankInAnyUnits(t *testing.T) {
	const n = 120
	rng := rand.New(rand.NewPCG(3, 4))
	graded := func(i, _ int) float64 { return rng.NormFloat64() * math.Pow(10, float64(i%21-10)) }
	for name, c := range map[string]struct {
		rank, want int
		negative   int
		entry      func(i, j int) float64
	}{
		"graded":     {19, 19, 0, graded},
		"indefinite": {5, 5, 2, func(int, int) float64 { return rng.NormFloat64() }},
		"underflow":  {2, 2, 0, func(i, j int) float64 { return math.Exp(-math.Pow(float64(i-40*j-30), 2) / 8) }},
		"few rows":   {3, 12, 0, func(i, j int) float64 { return graded(i, j) * float64(i%10/9) }},
		"full":       {n, n, 0, graded},
		"zero":       {1, 0, 0, func(int, int) float64 { return 0 }},
	} {
		given := LDL{dense.New(n, c.rank), dense.Eye(c.rank)}
		for k := range given.L.Data {
			given.L.Data[k] = c.entry(k/c.rank, k%c.rank)
		}
		for j := range c.negative {
			given.D.Set(j, j, -1)
		}
		m, size := given.Dense(), given.L.T().ColumnNorms()
		x, err := Factor(linop.FromDense(m), func(int) error { return nil })
		if err != nil || x.Rank() != c.want {
			t.Fatalf("%s: rank %d, want %d (%v)", name, x.Rank(), c.want, err)
		}
		for k, v := range x.Dense().Data {
			if i, j := k/n, k%n; !(math.Abs(v-m.At(i, j)) <= 1e-12*max(size[i], 1e-30)*max(size[j], 1e-30)) {
				t.Fatalf("%s: entry (%d,%d) is %g, want %g", name, i, j, v, m.At(i, j))
			}
		}
	}
}

func TestFactorAsksForTheRoomOfAFullRankAtOnce(t *testing.T) {
	full, asked := errors.New("full"), 0
	_, err := Factor(linop.Identity(50000), func(columns int) error { asked = columns; return full })
	if !errors.Is(err, full) || asked != 50000 {
		t.Errorf("asked for %d columns: %v", asked, err)
	}
}
