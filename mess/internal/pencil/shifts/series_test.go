package shifts

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func TestSeriesClimbsALadder(t *testing.T) {
	const n, fastest = 200, 3000
	values, c := make([]float64, n), dense.New(n, 1)
	for i := range n {
		values[i] = -0.5 * math.Pow(2*fastest, float64(i)/(n-1))
		c.Set(i, 0, -1/values[i])
	}
	alone, s := plannerOn(Options{}, dense.Diag(values), dense.New(n, 1), c)
	p := NewSeries(0.5)
	p.Begin(alone.problem, nil)
	s.Price, s.Residual.L = 5, c.Clone()
	var taken []complex128
	for w := s.Residual.L; len(taken) < 40; {
		if s.Goal = 1e-12 * math.Pow(c.Norm()/w.Norm(), 2); s.Goal > 1 {
			break
		}
		batch, err := p.Shifts(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		for _, shift := range batch {
			for i, v := range values {
				w.Data[i] *= (v - real(shift)) / (v + real(shift))
			}
		}
		taken = append(taken, batch...)
	}
	slowFirst := func(a, b complex128) int { return cmp.Compare(real(b), real(a)) }
	sorted := slices.SortedFunc(slices.Values(taken), slowFirst)
	if distinct := slices.Compact(slices.Clone(sorted)); s.Goal <= 1 || len(distinct) > 5 {
		t.Errorf("%d iterations with the shifts %v", len(taken), distinct)
	}

	p.Took(len(taken))
	p.Begin(alone.problem, nil)
	if again, err := p.Shifts(t.Context(), s); err != nil || !slices.Equal(again, sorted) {
		t.Errorf("the next equation gets %v, not %v: %v", again, sorted, err)
	}
}

func TestNoLadderForOscillationsOrOneRate(t *testing.T) {
	p := NewSeries(0.5)
	for _, modes := range [][]mode{{{-0.6, 1}, {-100 + 900i, 1e-3}}, {{-0.6, 1}, {-1, 1}}} {
		if rungs := p.ladder(modes, State{}); rungs != nil {
			t.Errorf("the modes %v get the ladder %v", modes, rungs)
		}
	}
}
