package lyapunov

import (
	"context"
	"errors"
	"testing"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// plain is the State with J = I and M = I that holds X in full, and cycles through its shifts.
type plain struct {
	w, x   dense.Mat
	shifts []complex128
	taken  int
}

func (s *plain) Factor() (dense.Mat, float64) { return s.w, dense.MulNT(s.w, s.w).Norm() }
func (s *plain) Space() dense.Mat             { return dense.New(s.w.Rows, s.w.Cols) }

func (s *plain) Shift(context.Context) (complex128, error) {
	s.taken++
	return s.shifts[(s.taken-1)%len(s.shifts)], nil
}

func (s *plain) Apply(u Update) {
	both := dense.HCat(u.V, u.U)
	s.x.AddScaled(u.Weight, dense.MulNT(both, both))
	s.w.AddScaled(u.Weight, u.V)
}

func begin(f dense.Mat, shifts ...complex128) (pencil.Pencil, *plain) {
	op := pencil.NewFamily([]linop.Matrix{linop.FromDense(f), linop.Identity(f.Rows)}).Pencil([]float64{1, 0}, []float64{0, 1})
	return op, &plain{w: dense.Gaussian(f.Rows, 2), x: dense.New(f.Rows, f.Rows), shifts: shifts}
}

// The residual from scratch is W Wᵀ after real shifts, pairs, and one that meets an eigenvalue.
func TestStepsKeepTheResidualInFactors(t *testing.T) {
	f := dense.Mat{Rows: 3, Cols: 3, Stride: 3, Data: []float64{-1, 5, 1, -5, -1, 0, 0, 0, 2}}
	op, s := begin(f, -3, -1+4i, -2)
	constant := dense.MulNT(s.w, s.w)
	for range s.shifts {
		if err := Step(t.Context(), op, s); err != nil {
			t.Fatal(err)
		}
		gap := dense.Mul(f, s.x)
		gap.AddTranspose()
		gap.AddScaled(1, constant)
		gap.AddScaled(-1, dense.MulNT(s.w, s.w))
		if !(gap.Norm() < 1e-13*s.x.Norm()) {
			t.Errorf("after %d shifts the residual is off by %.1e", s.taken, gap.Norm())
		}
	}
}

func TestRunEnds(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	for name, c := range map[string]struct {
		ctx        context.Context
		eigenvalue float64
		want       error
		most       int
	}{
		"converged": {t.Context(), -2, nil, 20},
		"slow":      {t.Context(), -1e-9, ErrSlow, 50},
		"unstable":  {t.Context(), 2, ErrSlow, 10},
		"cancelled": {cancelled, -2, context.Canceled, 0},
	} {
		op, s := begin(dense.Diag([]float64{-1, c.eigenvalue}), -1)
		if solves, err := Run(c.ctx, op, s, 1e-12, 50); !errors.Is(err, c.want) || solves > c.most {
			t.Errorf("%s: %v after %d solves", name, err, solves)
		}
	}
}
