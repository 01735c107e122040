package sketch

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// graded returns an indefinite matrix whose eigenvalues fall by a digit in every five.
// The eigenvectors are random, or else unit vectors, which are hardest for a sparse Ψ.
func graded(n, rank int, random *rand.Rand, coherent bool) lowrank.LDL {
	l, _ := dense.QR(dense.Normal(random, n, rank))
	values := make([]float64, rank)
	for j, i := range random.Perm(n)[:rank] {
		values[j] = math.Copysign(math.Pow(10, -float64(j)/5), random.Float64()-0.3)
		if coherent {
			l.ColRange(j, j+1).Zero()
			l.Set(i, j, 1)
		}
	}
	return lowrank.LDL{L: l, D: dense.Diag(values)}
}

// Each matrix is unlike the last, so what the series has learned must do no harm.
func TestSumsAndGradedFactorsLoseWhatTheyMay(t *testing.T) {
	const rank, samples, tol = 70, 72, 1e-10
	random := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{rank, 130, 1500} {
		var sum Sum
		var series Series
		sampler := (*Sampler)(nil).Fitting(n, samples)
		for round := range 8 {
			x, probes := graded(n, rank, random, round%2 == 1), dense.Normal(random, n, 3)
			sum.Reset(sampler, samples, probes, 13)
			for j := 0; j < rank; j += 13 {
				end := min(j+13, rank)
				sum.Space(end - j).CopyFrom(x.L.ColRange(j, end))
				sum.Add(x.D.Diagonal()[j:end])
			}
			gap := sum.Probed()
			gap.AddScaled(-1, x.Apply(probes))
			got, ok := sum.Factor(tol)
			if !ok || gap.Norm() > 1e-13 || !(lowrank.Distance(got, x, false) < 10*tol) || got.Rank() > 62 {
				t.Fatalf("n = %d, round %d: the sum has rank %d (%v), and its probes are off by %.1e", n, round, got.Rank(), ok, gap.Norm())
			}

			seen := sampler.Of(x)
			c, ok := series.Graded(sampler, []lowrank.LDL{seen}, seen.Dense(), samples, tol)
			if c.Z = dense.Mul(x.L, c.Z); !ok || !(lowrank.Distance(c.LDL(), x, false) < 20*tol) || c.Z.Cols > 56 {
				t.Fatalf("n = %d, round %d: the graded factor has %d columns (%v)", n, round, c.Z.Cols, ok)
			}
		}
	}
}

func TestTooFewSamplesAreRefused(t *testing.T) {
	const n, samples = 500, 40
	x, sampler := graded(n, 60, rand.New(rand.NewPCG(1, 2)), false), (*Sampler)(nil).Fitting(n, samples)
	var sum Sum
	sum.Reset(sampler, samples, dense.New(n, 0), x.Rank())
	sum.Space(x.Rank()).CopyFrom(x.L)
	sum.Add(x.D.Diagonal())
	if got, ok := sum.Factor(1e-10); ok {
		t.Errorf("%d columns are taken for enough", got.Rank())
	}
}
