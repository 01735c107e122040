package recycle

import (
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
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
func (s *stepper) grow(y dense.Mat, target float64, out *bdf.Outcome) error {
	e, level := &s.equation, max(depth*target, s.gauge.noise)*s.gauge.constant
	samples, solves, err := e.sampleCorrection(y, level)
	if out.Solves += solves; err != nil {
		return err
	}
	x, err := e.missing(samples, single*level)
	if err != nil {
		return err
	}
	defer s.past.pad(s.basis)
	return s.basis.extend(e.instant.Op, x)
}

// missing returns roughly orthonormal columns for what the basis lacks of the
// samples of a correction, as far as the effect on the residual is above level.
// It destroys the samples.
func (e *equation) missing(samples dense.Mat, level float64) (dense.Mat, error) {
	e.basis.trial.deflate(samples)
	kept, sizes, err := principal(pencil.Affine(e.instant.Op, 1, -1/e.h).MulF(samples), level)
	if err != nil {
		return samples, err
	}
	x := dense.Mul(samples, divided(kept, sizes))
	if kept, sizes, err = principal(x, 0); err != nil {
		return x, err
	}
	e.basis.work.add(samples.Rows, samples.Cols, 2*samples.Cols)
	return dense.Mul(x, divided(kept, sizes)), nil
}
