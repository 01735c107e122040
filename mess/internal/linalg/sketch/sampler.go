package sketch

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Sampler holds Ψ, and random numbers for Φ.
type Sampler struct {
	psi   Embedding
	noise dense.Mat
}

// Fitting returns a Sampler of order n that takes so many samples: s if that
// does, and is not far too large. s may be nil.
func (s *Sampler) Fitting(n, samples int) *Sampler {
	most := min(samples+headroom, n)
	if s != nil && min(samples, n) <= s.noise.Cols && s.noise.Cols <= 2*most {
		return s
	}
	if n <= oversampling*most {
		return &Sampler{identity(n), dense.Gaussian(n, most)}
	}
	return &Sampler{NewEmbedding(n, oversampling*most, 0), dense.Gaussian(oversampling*most, most)}
}

// Rows returns the number of rows of a sketch.
func (s *Sampler) Rows() int { return s.psi.cols }

// Of returns x with ΨᵀL in place of L.
func (s *Sampler) Of(x lowrank.LDL) lowrank.LDL { return lowrank.LDL{L: s.psi.Apply(x.L), D: x.D} }

// OfRows is Of for an L that is never held whole.
func (s *Sampler) OfRows(l linop.Rows, d dense.Mat) lowrank.LDL {
	return lowrank.LDL{L: s.psi.applyRows(l, d.Rows), D: d}
}

// Series serves matrices that are alike. It biases Φ toward the Q of the last one,
// which is subspace iteration, and so needs few more samples than the rank.
type Series struct {
	sampler *Sampler
	q, phi  dense.Mat
	biased  int // columns of Φ; the others are isotropic
}

// Rank returns the number of samples that the last matrix needed.
func (r *Series) Rank() int { return r.q.Cols }

// begin sets Φ for the next matrix.
func (r *Series) begin(s *Sampler, samples int) {
	if r.sampler != s {
		r.sampler, r.q = s, dense.New(s.Rows(), 0)
	}
	r.phi = s.noise.ColRange(0, min(samples, s.noise.Cols)).Clone()
	r.biased = max(min(r.q.Cols, r.phi.Cols-2*Spare), 0)
	r.phi.ColRange(0, r.biased).AddScaled(bias*math.Sqrt(float64(s.Rows())), r.q.ColRange(0, r.biased))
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
		first := max(k-1, r.biased)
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
	k := len(values)
	for k > 0 && math.Abs(values[k-1]) <= distortion*level {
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
