package recycle

import (
	"math"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/lyapunov"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// oneSided is the lyapunov.State for the pairs aⱼ and U βⱼ, of which only the first is solved for at full size.
type oneSided struct {
	*correction
	a, beta dense.Mat
	mass    dense.Mat // TᵀU, which stands for U in norms
	theta   dense.Mat // ΘᵀU
}

func (s *oneSided) begin(c *correction) *oneSided {
	s.correction = c
	s.theta = dense.Mul(dense.Normal(rand.New(rand.NewPCG(c.seed, 1)), c.samples.Cols, s.mass.Rows), s.mass)
	s.theta.Scale(1 / math.Sqrt(float64(c.samples.Cols)))
	s.narrow()
	return s
}

func (s *oneSided) sizes() []float64 {
	sizes := s.a.ColumnNorms()
	for j, length := range dense.Mul(s.mass, s.beta).ColumnNorms() {
		sizes[j] *= math.Sqrt2 * length
	}
	return sizes
}

// narrow drops the pairs that have decayed.
func (s *oneSided) narrow() {
	s.norm, s.a.Cols = significant(s.sizes(), s.level)
	s.beta.Cols = s.a.Cols
}

// Factor implements lyapunov.State.
func (s *oneSided) Factor() (dense.Mat, float64) { return s.a, s.norm }

// Space implements lyapunov.State.
func (s *oneSided) Space() dense.Mat { return s.space(s.a.Cols) }

// Apply implements lyapunov.State.
func (s *oneSided) Apply(u lyapunov.Update) {
	pencil.AddM(s.op, s.a, u.Weight, u.V)
	gamma := s.beta.Clone()
	s.solveSmall(real(u.Shift), gamma)
	s.beta.AddScaled(u.Weight, gamma)
	s.sample(u.V, u.Weight, dense.Mul(s.theta, gamma))
	s.narrow()
}

// twoSidedPairs is the lyapunov.State for pairs that both lie outside the basis.
type twoSidedPairs struct {
	*correction
	theta     sketch.Embedding
	w, sketch pairs // W, and ΘᵀW
}

// newTwoSided starts on w, which the iteration overwrites.
func (c *correction) newTwoSided(w pairs) *twoSidedPairs {
	theta := sketch.NewEmbedding(w.Rows, c.samples.Cols, c.seed)
	s := &twoSidedPairs{c, theta, w, pairs{theta.Apply(w.Mat)}}
	s.narrow(w)
	return s
}

// narrow drops the pairs that have decayed, as W or its sketch shows.
func (s *twoSidedPairs) narrow(shown pairs) {
	norm, count := significant(shown.sizes(), s.level)
	s.norm, s.w.Cols, s.sketch.Cols = norm, 2*count, 2*count
}

// Factor implements lyapunov.State.
func (s *twoSidedPairs) Factor() (dense.Mat, float64) { return s.w.Mat, s.norm }

// Space implements lyapunov.State.
func (s *twoSidedPairs) Space() dense.Mat { return s.space(s.w.Cols) }

// Apply implements lyapunov.State. The sketch of W changes by Weight·ΘᵀM V, which is what the samples need.
func (s *twoSidedPairs) Apply(u lyapunov.Update) {
	pencil.AddM(s.op, s.w.Mat, u.Weight, u.V)
	decrease := s.sketch
	s.sketch = pairs{s.theta.Apply(s.w.Mat)}
	decrease.AddScaled(-1, s.sketch.Mat)
	s.sample(u.V, -1, decrease.swapped())
	s.narrow(s.sketch)
}
