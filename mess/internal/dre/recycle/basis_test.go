package recycle

import (
	"math"
	"testing"

	"github.com/gomess/gomess/mess/internal/dre/dretest"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// sensedRod is a rod without drift, with evenly spaced sensors and weak control.
func sensedRod(n, sensors int, diffusion float64) *system.System {
	m, c := dretest.Rod(n, nil), dense.New(n, sensors)
	for i := range n {
		for j := range sensors {
			c.Set(i, j, max(0, 0.05-math.Abs(float64(i)/float64(n)-(float64(j)+0.5)/float64(sensors))))
		}
	}
	m.F, m.C = m.F[:1], system.Sum{{Matrix: linop.FromDense(c)}}
	m.F[0].Coef, m.B[0].Coef = func(float64) float64 { return diffusion }, func(float64) float64 { return 0.01 }
	return m
}

// An expansion samples a limited number of directions. Further ones must find the rest.
func TestBasisStaysNearAHighRank(t *testing.T) {
	m, steps, config := sensedRod(800, 20, 100), dretest.Schedule(1, 1), testConfig
	config.Tol, config.TruncTol = 1e-10, 1e-10
	s := start(t, m, config, steps, lowrank.Zero(m.N))
	out := dretest.Advance(t, s, steps[0])
	if exact := dretest.Residual(t, m, s, steps[0], false); !(exact <= config.Tol) {
		t.Errorf("the residual is %.2g", exact)
	}
	if out.Rank <= rangeRows || s.basis.dim() > 2*out.Rank {
		t.Errorf("the basis has %d columns for a rank of %d", s.basis.dim(), out.Rank)
	}
}

// A projection magnifies what a restart drops by up to the root of the stiffness. Without
// room for that, each restart calls for an expansion, and that for the next restart.
func TestRestartLeavesRoomForStiffness(t *testing.T) {
	const diffusion, tol = 1e4, 1e-8
	m, steps, config := sensedRod(800, 3, diffusion), dretest.Schedule(8, 1), testConfig
	config.Tol, config.TruncTol = 1e-9, 1e-9 // so that there is something to drop
	s := start(t, m, config, steps, lowrank.Zero(m.N))
	for _, step := range steps {
		dretest.Advance(t, s, step)
	}
	whole := func() dense.Mat { return congruent(s.basis.v(), s.past.points[0].y) }
	x, dim := whole(), s.basis.dim()
	s.restart(s.norms.target(tol))
	lost := whole()
	lost.AddScaled(-1, x)
	if change := lost.Norm() / x.Norm(); s.basis.dim() >= dim || !(change*math.Sqrt(4*diffusion) < tol/margin) {
		t.Errorf("a restart from %d to %d columns changes X by %.2g", dim, s.basis.dim(), change)
	}
}
