package lowrank

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Residual is that of an ADI or RADI iteration, which changes Z in place. A step
// costs in proportion to the columns of Z, and their sizes soon span many
// decades, so the directions that a budget can afford are shed.
type Residual struct {
	Signed
	Spectral bool    // norms are spectral, not Frobenius
	Budget   float64 // for Shed
	Keep     bool    // what is shed is set aside for Whole, not dropped

	Norm float64 // of Signed
	Shed float64 // bounds the norm of the rest

	gram  dense.Mat // ZᵀZ
	spare dense.Mat // the memory of the last Z
	aside []LDL
}

// Bound returns an upper bound on the norm of the whole residual.
func (r *Residual) Bound() float64 { return r.Norm + r.Shed }

// Allowance is what may be shed at one time. It always leaves some of the budget.
func (r *Residual) Allowance() float64 { return (r.Budget - r.Shed) / 4 }

// Whole returns a copy of the residual, with what was set aside.
func (r *Residual) Whole() LDL { return Sum(append([]LDL{r.LDL()}, r.aside...)...) }

// Update follows a change of Z.
func (r *Residual) Update() { r.follow(r.Gram()) }

// Change calls change on each band of Z, and then does Update without another pass over memory.
func (r *Residual) Change(change func(rows dense.Mat, first int)) {
	r.follow(dense.SumOfBands(r.Z.Rows, r.Z.Cols, r.Z.Cols, func(b dense.Band) {
		rows := b.Of(r.Z)
		change(rows, b.First)
		dense.GemmSym(true, false, 1, rows, rows, 1, b.Sum)
	}))
}

func (r *Residual) follow(gram dense.Mat) {
	r.measure(gram)
	if !(r.Norm > r.Budget) {
		return
	}
	const mostKept = 0.85 // shedding fewer columns does not repay its product
	kept, lost, ok := RowSpace(r.gram, r.Sign, r.Allowance(), int(mostKept*float64(r.Z.Cols)))
	if !ok {
		return
	}
	if r.Keep {
		r.aside = append(r.aside, r.mixed(complement(kept, r.Sign)).LDL())
	}
	z := r.spare.Reshape(r.Z.Rows, kept.Z.Cols)
	dense.Gemm(false, false, 1, r.Z, kept.Z, 0, z)
	r.Signed, r.spare = Signed{z, kept.Sign}, r.Z
	r.Shed += lost
}

// Measure is the part of Update that sets Norm.
func (r *Residual) Measure() { r.measure(r.Gram()) }

func (r *Residual) measure(gram dense.Mat) {
	if r.gram = gram; !r.gram.Finite() {
		r.Norm = math.NaN()
		return
	}
	var accurate bool
	if r.Norm, accurate = gramNorm(r.gram, r.Sign, r.Spectral); !accurate {
		r.Signed = r.LDL().Compress(0).Signed()
		r.gram = r.Gram()
		r.Norm, _ = gramNorm(r.gram, r.Sign, r.Spectral)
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
			return LDL{L: v.T(), D: dense.Diag(sign)}.Norm(true), true
		}
	}
	return scale * math.Sqrt(squares), true
}
