package recycle

import (
	"fmt"
	"math"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

var (
	// depth is the share of the target that a growth may leave of the residual.
	depth = tune("DEPTH", 0.25)
	// single is the like for one direction, of which many are left out together.
	single = tune("PICK", 0.025)
)

// grow lowers the outer residual of y well below the relative target, by adding
// to the basis the range of a full-size Newton correction.
func (s *stepper) grow(y dense.Mat, target float64, out *bdf.Outcome) error {
	e, level := &s.equation, target*s.gauge.constant
	t0 := time.Now()
	w := e.outerResidual(y, depth*level)
	stat.rank += w.Cols
	lap(&stat.tResid, &t0)
	samples, solves, err := e.sampleCorrection(y, w, depth*level)
	if out.Solves += solves; err != nil {
		return err
	}
	lap(&stat.tGrow, &t0)
	x, err := e.missing(samples, single*level)
	if err != nil {
		return err
	}
	k0 := s.basis.dim()
	err = s.basis.extend(e.instant.Op, x)
	k := s.basis.dim()
	s.past.transform(func(y dense.Mat) dense.Mat { return padded(y, k, k) })
	s.past.spare = padded(s.past.spare, k, k)
	lap(&stat.tExtend, &t0)
	stat.rounds++
	stat.added += k - k0
	if verbose {
		fmt.Println("   rank", w.Cols, "solves", solves, "samples", samples.Cols, "from", k0, "added", k-k0)
	}
	return err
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

// adopt makes the first basis and history, of past solutions under the pencil op.
func (s *stepper) adopt(op pencil.Pencil, past []lowrank.LDL) error {
	for _, x := range past {
		// A column counts by its share in x.
		lengths, weights := x.L.ColumnNorms(), x.D.Clone()
		weights.ScaleRows(lengths)
		shares := weights.ColumnNorms()
		weights.ScaleCols(lengths)
		noise := 8 * dense.Eps * weights.Norm()
		for j0 := 0; j0 < x.Rank(); j0 += blockWidth {
			block := x.L.ColRange(j0, min(j0+blockWidth, x.Rank())).Clone()
			block.ScaleCols(shares[j0 : j0+block.Cols])
			s.basis.trial.deflate(block)
			s.basis.trial.deflate(block)
			if size := block.Norm(); size > noise {
				if err := s.basis.extend(op, dense.Orth(block, noise/size)); err != nil {
					return err
				}
			}
		}
	}
	for _, x := range past {
		s.past.points = append(s.past.points, newPoint(math.NaN(), congruent(dense.MulTN(s.basis.v(), x.L), x.D)))
	}
	s.past.needed = len(past)
	return nil
}
