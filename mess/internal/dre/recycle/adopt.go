package recycle

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// adopt makes the first basis and history, of past solutions under the pencil op.
func (s *Stepper) adopt(op pencil.Pencil, past []lowrank.LDL) error {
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
