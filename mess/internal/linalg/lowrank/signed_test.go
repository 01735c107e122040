package lowrank

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

func TestNarrowedKeepsEachRowInItsOwnUnits(t *testing.T) {
	const n, k = 20, 90
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Exp2(float64(-5 * i))
	}
	s := Signed{random(rand.New(rand.NewPCG(1, 1)), n, k), slices.Repeat([]float64{1, 1, 1, 1, 1, -1}, k/6)}
	want := s.LDL().Dense()
	s.Z.ScaleRows(units)
	narrow := s.Narrowed()
	narrow.Z.ScaleRows(dense.Scale(units).Inverse())
	gap := narrow.LDL().Dense()
	gap.AddScaled(-1, want)
	if narrow.Z.Cols != n+k/6 || gap.Norm() > 1e-14*want.Norm() {
		t.Errorf("%d columns, off by %.1e", narrow.Z.Cols, gap.Norm()/want.Norm())
	}
}

func TestRowSpaceFindsARankOfSeveralPanels(t *testing.T) {
	const n, k = 300, 400
	s := Signed{random(rand.New(rand.NewPCG(2, 2)), n, k), slices.Repeat([]float64{1}, k)}
	gram := s.Gram()
	budget := 1e-11 * gram.Norm()
	q, _, _ := RowSpace(gram, s.Sign, budget, k)
	if gap := Distance(s.mixed(q).LDL(), s.LDL(), false); q.Z.Cols != n || gap > budget {
		t.Errorf("%d columns, off by %.1e", q.Z.Cols, gap/budget)
	}
}
