package recycle

import (
	"cmp"
	"context"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// depth is the share of the target that a growth may leave of the residual.
	depth = 0.25
	// single is the share of that for one direction, as many are left out together.
	single = 0.07
)

// grow lowers the outer residual of y well below the relative target, by adding
// to the basis the range of a full-size Newton correction.
func (s *Stepper) grow(ctx context.Context, y dense.Mat, target float64, out *bdf.Outcome) error {
	e, level := &s.equation, max(depth*target, s.gauge.noise)*s.gauge.constant
	before, k := s.work, s.basis.dim()
	samples, solves, err := e.sampleCorrection(ctx, y, level)
	s.work.AddSolves(samples.Rows, 100)
	s.work.Add(samples.Cols, samples.Cols, 60*searchRows) // the small factorizations of a growth
	s.workAtCut += s.work - before                        // no cut makes solves cheaper
	if out.Solves += solves; err != nil {
		return err
	}
	level = max(level, 4*dense.Eps*s.gauge.stiffness*samples.Norm()) // below that, samples are rounding errors
	defer s.past.pad(s.basis)
	for more := true; more && err == nil; {
		var x dense.Mat
		if x, more, err = e.missing(samples, single*level); err == nil {
			err = s.basis.extend(e.instant.Op, x)
		}
		err = cmp.Or(err, ctx.Err())
		more = more && s.basis.dim() > k
		k = s.basis.dim()
	}
	return err
}

// missing returns roughly orthonormal columns for what the basis lacks of the
// samples of a correction, as far as the effect on the residual is above level.
// If that range is too wide to resolve at once, there is more to be had from
// another call. The samples lose their part in the basis, and in the last call all.
func (e *equation) missing(samples dense.Mat, level float64) (x dense.Mat, more bool, err error) {
	e.basis.trial.deflate(samples)
	effect := pencil.RowsF(pencil.Affine(e.instant.Op, 1, -1/e.h), samples)
	kept, sizes, err := principal(gramOf(effect, samples.Rows, samples.Cols), level)
	if err != nil {
		return x, false, err
	}
	more = len(sizes) > 0 && resolution*sizes[0] > level
	if more {
		x = dense.Mul(samples, divided(kept, sizes))
	} else {
		x = mixed(samples, divided(kept, sizes))
	}
	if kept, sizes, err = principal(gram(x), 0); err != nil {
		return x, false, err
	}
	e.basis.work.Add(samples.Rows, samples.Cols, 2*samples.Cols)
	return mixed(x, divided(kept, sizes)), more, nil
}
