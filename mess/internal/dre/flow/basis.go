package flow

import (
	"context"
	"errors"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/radi"
	"github.com/gomess/gomess/mess/internal/system"
)

// These decide where a projection pays.
const (
	// MaxOrder is the largest order of Y. A flow of that order takes half a minute.
	MaxOrder = 1600
	// reserve is the part of its accuracy down to which an iteration can be carried on.
	reserve = 1e-6
	// widest is the most columns of a constant term, or of inputs, that RADI is given.
	widest = 256
)

// ErrTooLarge reports a solution that no small space holds.
var ErrTooLarge = errors.New("the solution needs too large a subspace")

// Stretch describes a span of time that one space is to serve.
type Stretch struct {
	Model system.Model
	Span  float64
	// Discrete says that Span counts steps. F − M then has the Krylov spaces and the slow modes of F.
	Discrete bool
	// Pencils and Sources are times that show the pencil and the constant term; the first is the start.
	Pencils, Sources []float64
	Final            lowrank.LDL // X at the start
	// Unprojected is the order, up to MaxOrder, to which the model is best taken whole.
	Unprojected int
	// Repeated says that the stretch will come again for a finer accuracy, with only more samples.
	Repeated bool
}

// Projector makes the spaces of a model. The zero value is ready.
type Projector struct {
	// Solves counts the shifted solves.
	Solves int
	kept   *search // of a repeated stretch
}

// search is the iterations that find a space.
type search struct {
	gramian
	runs []*radi.Krylov
}

// Space returns the space for an accuracy of the feedback. Spaces with different lengths of
// their vectors round differently, so that a comparison of two shows their rounding errors too.
func (p *Projector) Space(ctx context.Context, s Stretch, accuracy, length float64) (*Space, error) {
	c, err := s.Model.At(s.Pencils[0])
	if err != nil {
		return nil, err
	}
	dim := c.Op.Dim()
	if dim > s.Unprojected {
		u, err := p.vectors(ctx, s, c, accuracy)
		if err == nil && c.Interior != nil {
			u = apart(u)
		}
		if err == nil {
			return newSpace(c, u, length)
		}
		if _, bad := errors.AsType[*system.DataError](err); bad || ctx.Err() != nil || dim > MaxOrder {
			return nil, err
		}
	}
	u := dense.Eye(c.Op.Size())
	if dim < c.Op.Size() {
		u = dense.Orth(c.Op.Project(u), 0).ColRange(0, dim)
	}
	if dim < c.Op.Size() && c.Interior != nil {
		u = apart(u)
	}
	return newSpace(c, u, length)
}

// vectors returns the leading eigenvectors of P∞.
func (p *Projector) vectors(ctx context.Context, s Stretch, start system.Instant, accuracy float64) (dense.Mat, error) {
	sources, err := s.distinctSources()
	if err != nil {
		return dense.Mat{}, err
	}
	lasting, found := s.Repeated && len(s.Pencils) == 1 && len(sources) == 1, p.kept
	if !lasting || found == nil || accuracy < found.finest {
		found = &search{gramian: gramian{span: s.Span, finest: accuracy, visible: 1, most: min(MaxOrder, 3*start.Op.Dim()/4)}}
		found.blocks = []dense.Mat{dense.New(start.Op.Size(), 0)}
		if lasting {
			found.finest *= reserve
		}
	}
	if lasting {
		p.kept = found
	}
	found.accuracy = accuracy
	var w lowrank.LDL
	if found.runs == nil {
		if w, err = s.source(start, sources, found.finest); err != nil {
			return dense.Mat{}, err
		}
	}
	for i, t := range s.Pencils {
		if i == len(found.runs) {
			c, err := s.Model.At(t)
			if err != nil {
				return dense.Mat{}, err
			}
			found.begin(c, w, s.discount())
		}
		solves, err := found.runs[i].Extend(ctx)
		if p.Solves += solves; err != nil {
			return dense.Mat{}, err
		}
	}
	return found.leading()
}

// begin adds the iteration for frozen coefficients and the constant term w.
func (s *search) begin(c system.Instant, w lowrank.LDL, discount float64) {
	p := c.Algebraic()
	p.Op, p.W = pencil.Affine(p.Op, 1, -discount), lowrank.LDL{L: c.Op.Project(w.L), D: w.D}
	s.b, s.seen, s.size = p.B, 0, 0
	if p.Inputs() > widest {
		p = algebraic.Lyapunov(p.Op, p.W)
	}
	s.runs = append(s.runs, radi.New(radi.Options{}).Krylov(p, s))
}

func (s Stretch) discount() float64 {
	if s.Discrete {
		return 1 + 1/s.Span
	}
	return 1 / s.Span
}

// distinctSources returns the samples of the constant term, without those that repeat the one before.
func (s Stretch) distinctSources() (sources []lowrank.LDL, err error) {
	for _, t := range s.Sources {
		c, err := s.Model.At(t)
		if err != nil {
			return nil, err
		}
		w := c.Source()
		if w.Rank() > widest {
			return nil, ErrTooLarge
		}
		if last := len(sources) - 1; last < 0 || !slices.Equal(w.L.Data, sources[last].L.Data) || !slices.Equal(w.D.Data, sources[last].D.Data) {
			sources = append(sources, w)
		}
	}
	return sources, nil
}

// source returns the mean of the constant terms, and the final value spread over the span.
func (s Stretch) source(start system.Instant, sources []lowrank.LDL, accuracy float64) (lowrank.LDL, error) {
	if s.Final.Rank() > MaxOrder {
		return lowrank.LDL{}, ErrTooLarge
	}
	mean := lowrank.Sum(sources...).Scale(1 / float64(len(sources)))
	final := lowrank.LDL{L: start.Op.MulM(s.Final.L), D: s.Final.D}
	weight := 1 / s.Span
	// The feedback soon takes a heavy final value down, which must not hide the constant term meanwhile.
	if size := mean.Norm(false); size > 0 {
		weight = min(weight, size/final.Norm(false))
	}
	// Compress would keep the sum to rounding, but its range only to the square root of that.
	z := lowrank.Sum(mean, final.Scale(weight)).Signed().Z
	u, values, err := leftSingular(z, max(accuracy/100, rounding)*z.Norm())
	if u.ScaleCols(values); u.Cols > widest {
		err = ErrTooLarge
	}
	return lowrank.LDL{L: u, D: dense.Eye(u.Cols)}, err
}
