package sketch

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Spare is the number of samples beyond the rank. They show what the others miss.
const Spare = 6

// TailNorm is the Frobenius norm of the eigenvalues below a level, over that level,
// where they fall as slowly as those of the matrices at hand do.
const TailNorm = 2

// Sampler holds Ψ, and random numbers for Φ.
type Sampler struct {
	psi   Embedding
	noise dense.Mat
}

// Fitting returns a Sampler of order n that takes so many samples: s if that
// does, and is not far too large. s may be nil.
func (s *Sampler) Fitting(n, samples int) *Sampler {
	// With twice as many rows as samples, the error is a third more than without distortion.
	const oversize = 2
	if samples = min(samples, n); s != nil && samples <= s.noise.Cols && s.noise.Cols <= 2*samples+16 {
		return s
	}
	most := min(samples+samples/16+8, n)
	var psi Embedding
	if n <= oversize*most {
		psi = identity(n)
	} else {
		psi = NewEmbedding(n, oversize*most, 0)
	}
	return &Sampler{psi, dense.Gaussian(psi.cols, most)}
}

// Rows returns the number of rows of a sketch.
func (s *Sampler) Rows() int { return s.psi.cols }

// Of returns x with ΨᵀL in place of L.
func (s *Sampler) Of(x lowrank.LDL) lowrank.LDL { return lowrank.LDL{L: s.psi.Apply(x.L), D: x.D} }

// OfRows is Of for an L that is never held whole.
func (s *Sampler) OfRows(l linop.Rows, d dense.Mat) lowrank.LDL {
	return lowrank.LDL{L: s.psi.applyRows(l, d.Rows), D: d}
}

// Series serves matrices that are alike. It turns Φ toward the Q of the last one,
// which is subspace iteration, and so needs few more samples than the rank.
type Series struct {
	sampler *Sampler
	q, phi  dense.Mat
	turned  int // columns of Φ; the others are isotropic
}

// Rank returns the number of samples that the last matrix needed.
func (r *Series) Rank() int { return r.q.Cols }

// begin sets Φ for the next matrix.
func (r *Series) begin(s *Sampler, samples int) {
	// The noise that is left finds what has newly appeared.
	const dominance = 10
	if samples = min(samples, s.noise.Cols); r.sampler != s {
		r.sampler, r.q = s, dense.New(s.Rows(), 0)
	}
	r.phi, r.turned = s.noise.ColRange(0, samples).Clone(), max(min(r.q.Cols, samples-2*Spare), 0)
	r.phi.ColRange(0, r.turned).AddScaled(dominance*math.Sqrt(float64(s.Rows())), r.q.ColRange(0, r.turned))
}

// factors say that X ≈ V core Vᵀ, where V is the leading samples times mix.
type factors struct{ mix, core dense.Mat }

// factor takes the fewest samples that lose at most level in the Frobenius norm,
// given seen = ΨᵀXΨ. It fails if all but the spare ones lose more.
func (r *Series) factor(seen dense.Mat, level float64) (f factors, ok bool) {
	qr, samples := dense.FactorQR(dense.Mul(seen, r.phi)), r.phi.Cols
	// What the first k samples leave of a later, isotropic one is a sample of what
	// they leave of X. The factorization has that error on both sides.
	k, tail := samples, 0.0
	for ; k > 0; k-- {
		first := max(k-1, r.turned)
		tail = math.Hypot(tail, qr.R.Slice(k-1, k, first, samples).Norm())
		if !(2*tail <= level*math.Sqrt(float64(samples-first))) {
			break
		}
	}
	if k > samples-Spare && samples < r.sampler.psi.n || !qr.R.Finite() {
		return f, false
	}
	r.q = qr.MulQ(dense.Eye(samples).ColRange(0, k))
	f = factors{mix: dense.Eye(k), core: dense.New(k, k)}
	dense.Trsm(true, true, false, false, qr.R.Slice(0, k, 0, k), f.mix)
	dense.GemmSym(true, false, 1, r.q, dense.Mul(seen, r.q), 0, f.core)
	return f, true
}

// Graded returns the combinations c of the columns of the terms, side by side, that
// are a signed factor of their sum. It takes the sketches of the terms by s, and seen,
// their sum in full. The columns of the factor are roughly orthogonal, and it loses
// about as much as dropping the eigenvalues below level does. Graded fails if the
// samples are too few.
func (r *Series) Graded(s *Sampler, terms []lowrank.LDL, seen dense.Mat, samples int, level float64) (c lowrank.Signed, ok bool) {
	r.begin(s, samples)
	f, ok := r.factor(seen, TailNorm*level)
	if !ok {
		return c, false
	}
	eig, err := dense.FactorSym(f.core, 0)
	if err != nil {
		return c, false
	}
	order, values := dense.ByMagnitude(eig.Values)
	k := len(values) // Ψ distorts them a little
	for k > 0 && math.Abs(values[k-1]) <= 0.8*level {
		k--
	}
	c = lowrank.LDL{L: dense.Mul(f.mix, eig.Vectors(order[:k])), D: dense.Diag(values[:k])}.Signed()
	vectors, parts := dense.Mul(r.phi.ColRange(0, f.mix.Rows), c.Z), make([]dense.Mat, len(terms))
	for i, x := range terms {
		parts[i] = dense.Mul(dense.MulTN(vectors, x.L), x.D)
	}
	c.Z = dense.HCat(parts...).T()
	return c, true
}
