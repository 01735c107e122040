package recycle

import (
	"cmp"
	"context"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// expand lowers the outer residual of y well below the relative target, by adding
// to the basis the range of a full-size Newton correction.
func (s *Stepper) expand(ctx context.Context, y dense.Mat, target float64, out *bdf.Outcome) error {
	e, before := &s.equation, s.work
	level := max(expansionShare*target, s.norms.noise) * s.norms.constant
	samples, solves, err := e.sampleCorrection(ctx, y, level)
	out.Solves += solves
	if err != nil {
		return err
	}
	s.work.Add(eigenCost*rangeRows, samples.Cols, samples.Cols)
	s.restartWork += s.work - before
	level = max(level, roundoff*s.norms.stiffness*samples.Norm())
	defer s.past.pad(s.basis)
	// Each pass but the last adds columns, and resolves a range of sizes.
	for {
		dim := s.basis.dim()
		x, more, err := e.missing(samples, directionShare*level)
		if err != nil {
			return err
		}
		err = cmp.Or(s.basis.extend(e.instant.Op, x), ctx.Err())
		if err != nil || !more || s.basis.dim() == dim {
			return err
		}
	}
}

// missing returns roughly orthonormal columns for what the basis lacks of the
// samples of a correction, as far as the effect on the residual is above level.
// If that range is too wide to resolve at once, there is more to be had from
// another call. The samples lose their part in the basis, and in the last call all.
func (e *equation) missing(samples dense.Mat, level float64) (x dense.Mat, more bool, err error) {
	e.basis.trial.deflate(samples)
	e.basis.work.Add(samples.Rows, samples.Cols, 2*samples.Cols)
	effect := e.instant.Op.Rows(1, -1/e.h, samples)
	mix, sizes, err := orthonormalizer(gramOfRows(effect, samples.Rows, samples.Cols), level)
	if err != nil {
		return x, false, err
	}
	more = len(sizes) > 0 && resolution*sizes[0] > level
	if more {
		x = dense.Mul(samples, mix)
	} else {
		x = mulInPlace(samples, mix)
	}
	mix, _, err = orthonormalizer(gram(x), 0)
	if err != nil {
		return x, false, err
	}
	return mulInPlace(x, mix), more, nil
}
