package dre

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/system"
)

// patterns are rows of which many feedbacks are combinations. Those are then marked
// without being formed, and formed many at a time, which reads the rows once for all.
type patterns struct {
	rows    dense.Mat // in the user's coordinates
	outline outline
	metric  dense.Mat // the root of their Gram matrix

	// The points that wait for their feedbacks, and the combinations that give those.
	indices []int
	gains   []dense.Mat
}

// patterned is a solution whose feedback may be gain times some patterns. Otherwise they are nil.
type patterned interface {
	pattern(c system.Instant) (gain dense.Mat, of *patterns)
}

// batchRows is how many rows of feedbacks make a product that is bound by arithmetic, not by memory.
const batchRows = 64

// newPatterns takes rows in the solvers' coordinates.
func (r *run) newPatterns(rows dense.Mat) *patterns {
	rows = r.FeedbackOut(rows)
	states, _ := r.withoutBorder(rows)
	return &patterns{rows: rows, outline: r.outlineOf(rows), metric: dense.RFactor(states.T())}
}

func (p *patterns) outlineOf(gain dense.Mat) outline {
	return outline{dense.MulNT(gain, p.metric).Norm(), dense.Mul(gain, p.outline.narrow), dense.Mul(gain, p.outline.feedforward)}
}

// queue saves a point, now or by the next flush.
func (r *run) queue(index int, gain dense.Mat, of *patterns) error {
	if of != r.waiting {
		if err := r.flush(); err != nil {
			return err
		}
	}
	r.waiting, of.indices, of.gains = of, append(of.indices, index), append(of.gains, gain.T())
	if len(of.gains)*gain.Rows < batchRows {
		return nil
	}
	return r.flush()
}

// flush saves the points that wait.
func (r *run) flush() error {
	p := r.waiting
	if p == nil {
		return nil
	}
	indices, inputs, ks := p.indices, p.gains[0].Cols, dense.MulTN(dense.HCat(p.gains...), p.rows)
	r.waiting, p.indices, p.gains = nil, nil, nil
	for i, index := range indices {
		if err := r.hooks.Save(Point{Index: index, K: ks.RowRange(i*inputs, (i+1)*inputs)}); err != nil {
			return err
		}
	}
	return nil
}
