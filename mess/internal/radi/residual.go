package radi

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// residual is the Riccati residual of the current iterate, less the parts that
// were dropped because the tolerance can afford them.
type residual struct {
	signed
	spectral bool
	norm     float64 // of what is kept
	dropped  float64 // bounds the norm of the rest
	budget   float64 // limits dropped
}

// bound returns an upper bound on the norm of the whole residual.
func (r *residual) bound() float64 { return r.norm + r.dropped }

// allowance is what one compression may drop.
func (r *residual) allowance() float64 { return (r.budget - r.dropped) / 4 }

// measure sets the norm after a change of the factor, and returns its Gram matrix.
func (r *residual) measure() dense.Mat {
	gram := r.gram()
	if !gram.Finite() {
		r.norm = math.NaN()
		return gram
	}
	var accurate bool
	if r.norm, accurate = gramNorm(gram, r.sign, r.spectral); !accurate {
		r.signed = toSigned(r.ldl().Compress(0))
		gram = r.gram()
		r.norm, _ = gramNorm(gram, r.sign, r.spectral)
	}
	return gram
}

// shed drops the directions that have decayed, if they are enough to repay
// the product that it takes.
func (r *residual) shed(gram dense.Mat) {
	if !(r.norm > r.budget) {
		return
	}
	q, sign, lost := rowSpace(gram, r.sign, r.allowance())
	if float64(q.Cols) <= 0.85*float64(q.Rows) {
		r.signed = signed{dense.Mul(r.z, q), sign}
		r.dropped += lost
	}
}

// gramNorm returns the norm of z diag(sign) zᵀ from gram = zᵀz. It is not
// accurate if the positive and negative parts nearly cancel.
func gramNorm(gram dense.Mat, sign []float64, spectral bool) (norm float64, accurate bool) {
	scale := gram.Norm()
	if scale == 0 {
		return 0, true
	}
	squares := 0.0 // the trace of (gram·diag(sign))², over scale²
	for i := range gram.Rows {
		for j, g := range gram.Row(i) {
			squares += sign[i] * sign[j] * (g / scale) * (g / scale)
		}
	}
	if squares < 1e-6 {
		return 0, false
	}
	if spectral {
		if w, v, err := dense.SymEig(gram); err == nil {
			for i := range w {
				w[i] = math.Sqrt(max(w[i], 0))
			}
			v.ScaleCols(w)
			return lowrank.LDL{L: v.T(), D: dense.Diag(sign)}.Norm(true), true
		}
	}
	return scale * math.Sqrt(squares), true
}
