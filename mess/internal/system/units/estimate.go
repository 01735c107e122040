package units

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/system"
)

const (
	// rateRatio is the factor from one shift to the next, which the sizes miss by a factor of 2 at most.
	rateRatio = 16
	// maxRates bounds the shifts in each direction, to 48 decades.
	maxRates = 40
	// maxSources is the most columns of a constant term that are solved for.
	maxSources = 32
	// cancellation is how far a row of the residual may lie below the terms that sum to it.
	cancellation = 512
)

// Estimate returns the units for a model, given its coefficients at some times.
// For a differential equation, final is its given value and horizon the length
// of the run. An algebraic one has an infinite horizon.
func Estimate(instants []system.Instant, final lowrank.LDL, horizon float64) system.Units {
	if uniform(instants[0], 1/horizon) {
		return system.Units{}
	}
	n := instants[0].Op.Size()
	s := &survey{solution: make([]float64, n), residual: make([]float64, n), rate: make([]float64, n), slowest: 1 / horizon}
	s.Problem = instants[0].Algebraic()
	for _, c := range instants[1:] { // outputs that move must count wherever they pass
		s.W = lowrank.Sum(s.W, c.Source())
	}
	s.addFinal(final)
	s.walk(sources(s.W))
	s.addUnseen()
	s.boundRows()
	if spread(s.solution) <= tolerated && spread(s.residual) <= tolerated {
		return system.Units{}
	}
	return system.Units{Solution: rounded(s.solution), Residual: rounded(s.residual)}
}

// survey collects the sizes of the rows of X, and of the residual's factor.
//
// The first step of RADI with a shift −p gives 2p·V (I + VᵀGV)⁻¹ Vᵀ, where
// (F − pM) V = C. That bounds X from below, and comes near it for the modes
// whose rate is near p. So the largest over a range of shifts gives the sizes,
// and it changes with the units just as X does.
type survey struct {
	algebraic.Problem
	solution, residual []float64
	rate               []float64 // the shift that gave each state its size
	slowest            float64   // below which a rate has no time to show
}

// walk raises the sizes to those that a constant term with the factor c causes.
// It tries shifts upward and downward for as long as they raise any.
func (s *survey) walk(c dense.Mat) {
	raise(s.residual, c, 1)
	first := 1.0
	if s.slowest > 0 {
		first = s.slowest
	}
	for _, ratio := range []float64{rateRatio, 1. / rateRatio} {
		// An odd factor keeps the shifts off the round numbers that eigenvalues tend to be.
		p := 1.0471975 * first * min(ratio, 1)
		for i := 0; i < maxRates && p >= s.slowest && s.try(p, c); i++ {
			p *= ratio
		}
	}
}

// try raises the sizes by one shift, and reports whether any rose by much.
func (s *survey) try(p float64, c dense.Mat) (rose bool) {
	v, err := s.Op.Solve(-p, c)
	if err != nil || !v.Finite() {
		return false
	}
	v = dense.Mul(v, s.damping(v))
	sizes := make([]float64, v.Rows)
	raise(sizes, v, 1)
	// A state that cancellation leaves near zero takes what an error in the others gives it.
	if spill, err := s.Op.Solve(-p, s.Op.MulM(noise(sizes))); err == nil && spill.Finite() {
		spill.Scale(p / 2) // and the feedback damps that too, or a chain of integrators would grow without end
		raise(sizes, dense.Mul(spill, s.damping(spill)), 1)
	}
	raise(s.residual, s.Op.MulM(noise(sizes)), p)
	for i, size := range sizes {
		if size *= math.Sqrt(2 * p); size > s.solution[i] {
			rose = rose || size > 1.5*s.solution[i]
			s.solution[i], s.rate[i] = size, p
		}
	}
	return rose
}

// damping returns a root of (I + |VᵀGV|)⁻¹.
func (s *survey) damping(v dense.Mat) dense.Mat {
	values, vectors, err := dense.SymEig(s.ProjectG(v))
	if err != nil {
		return dense.Eye(v.Cols)
	}
	for j, value := range values {
		values[j] = 1 / math.Sqrt(1+math.Abs(value))
	}
	vectors.ScaleCols(values)
	return vectors
}

// addFinal raises the sizes to those of the final value and what it turns into.
// What the feedback removes over the horizon does not count, or a heavy final
// weight would hide the X that follows it.
func (s *survey) addFinal(final lowrank.LDL) {
	if final.Rank() == 0 {
		return
	}
	l := sources(final)
	c := s.Op.MulM(l)
	c.Scale(math.Sqrt(s.slowest))
	if v, err := s.Op.Solve(-s.slowest, c); err == nil && v.Finite() {
		raise(s.solution, dense.Mul(l, s.damping(v)), 1)
	}
	s.W = lowrank.Sum(s.W, lowrank.LDL{L: c, D: dense.Eye(c.Cols)})
}

// addUnseen sizes the states that the constant term does not reach. X is zero
// there unless they are unstable. They get the proportions that a source of
// their own would give them, at a level where they disturb no other state.
func (s *survey) addUnseen() {
	n := len(s.solution)
	unseen := make([]float64, n)
	for i, size := range s.solution {
		if size == 0 {
			unseen[i] = 1
		}
	}
	if slices.Max(unseen) == 0 {
		return
	}
	own := &survey{Problem: algebraic.Lyapunov(s.Op, s.W), solution: make([]float64, n), residual: make([]float64, n), rate: make([]float64, n)}
	own.try(s.typicalRate(), s.Op.MulM(noise(unseen)))
	for i := range unseen {
		unseen[i] *= max(own.solution[i], 0x1p-100)
	}
	level := 1.0
	if seen := slices.Max(s.solution); seen > 0 {
		level = seen / slices.Max(unseen)
		ours, theirs := s.effects(unseen), s.effects(s.solution)
		for i, size := range theirs {
			if size > 0 && ours[i] > 0 {
				level = min(level, size/ours[i])
			}
		}
	}
	for i, size := range unseen {
		s.solution[i] += level * size
	}
}

// effects returns what rows of X with the given sizes add to each row of the equation, and to the inputs.
func (s *survey) effects(sizes []float64) []float64 {
	z, effects := noise(sizes), make([]float64, len(sizes), len(sizes)+1)
	raise(effects, s.Op.MulF(z), 1)
	raise(effects, s.Op.MulM(z), s.typicalRate())
	return append(effects, linop.Apply(s.B.T(), z).Norm())
}

// typicalRate returns the lower quartile of the rates at which the states gain their sizes.
func (s *survey) typicalRate() float64 {
	rates := slices.DeleteFunc(slices.Clone(s.rate), func(p float64) bool { return p == 0 })
	if len(rates) == 0 {
		return max(s.slowest, 1.0471975)
	}
	slices.Sort(rates)
	return rates[len(rates)/4]
}

// boundRows raises the rows of the residual until rounding errors in X cannot swamp them.
func (s *survey) boundRows() {
	z, root := noise(s.solution), math.Sqrt(s.typicalRate())
	raise(s.residual, s.Op.MulM(z), root/2)
	raise(s.residual, s.Op.MulF(z), 1/(cancellation*root))
}

// sources returns a c with few columns such that c·cᵀ has the size of w in each row.
func sources(w lowrank.LDL) dense.Mat {
	// The weights may be in any units too, so their diagonal is divided out first.
	d, roots := w.D.Clone(), make(dense.Scale, w.Rank())
	for j, v := range d.Diagonal() {
		if roots[j] = math.Sqrt(math.Abs(v)); v == 0 {
			roots[j] = math.Sqrt(d.RowRange(j, j+1).Norm())
		}
	}
	c := w.L.Clone()
	c.ScaleCols(roots)
	if !d.IsDiagonal() {
		for j, root := range roots {
			roots[j] = 1 / max(root, 0x1p-500)
		}
		d.ScaleRows(roots)
		d.ScaleCols(roots)
		if values, vectors, err := dense.SymEig(d); err == nil {
			for j, v := range values {
				values[j] = math.Sqrt(math.Abs(v))
			}
			vectors.ScaleCols(values)
			c = dense.Mul(c, vectors)
		}
	}
	if c.Cols <= maxSources {
		return c
	}
	c = dense.Mul(c, dense.Gaussian(c.Cols, maxSources))
	c.Scale(1 / math.Sqrt(maxSources))
	return c
}

// noise returns a few random columns whose rows have the given norms. Its
// product with a matrix shows the magnitudes of the entries, free of cancellation.
func noise(sizes []float64) dense.Mat {
	z := dense.Gaussian(len(sizes), 4)
	for i, size := range sizes {
		row := z.RowRange(i, i+1)
		row.Scale(size / row.Norm())
	}
	return z
}

// raise lifts each size to at least factor times the norm of its row of x.
func raise(sizes []float64, x dense.Mat, factor float64) {
	for i := range sizes {
		sizes[i] = max(sizes[i], factor*x.RowRange(i, i+1).Norm())
	}
}

// rounded returns the sizes as powers of two, within a range whose squares stay finite.
func rounded(sizes []float64) dense.Scale {
	largest := slices.Max(sizes)
	scale := make(dense.Scale, len(sizes))
	for i, size := range sizes {
		scale[i] = math.Exp2(math.Round(math.Log2(max(size, 0x1p-200*largest))))
	}
	return scale
}
