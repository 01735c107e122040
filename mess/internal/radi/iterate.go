package radi

import (
	"math"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/riccati"
)

// iterate accumulates X, and sheds redundant columns as it grows.
type iterate struct {
	problem riccati.Problem
	blocks  []dense.Mat // side by side, the signed factor of X
	sign    []float64
	tol     float64 // relative loss that one thinning may cause
	discard bool    // keep no new columns

	thinned int     // columns after the last thinning
	added   int     // columns ever added
	mass    float64 // the squared norm of those and the initial ones
}

func newIterate(p riccati.Problem, x0 signed, tol float64, discard bool) *iterate {
	norm := x0.z.Norm()
	x := &iterate{problem: p, tol: tol, discard: discard, mass: norm * norm}
	x.set(x0)
	return x
}

func (x *iterate) set(s signed) {
	x.blocks, x.sign, x.thinned = []dense.Mat{s.z}, s.sign, s.z.Cols
}

// add adds a term to X, and returns its share of the factor in norm.
func (x *iterate) add(term signed) (change float64) {
	// Thinning at each doubling costs a fixed multiple of the last one.
	const fewest = 600
	if len(x.sign) > max(2*x.thinned, min(fewest, 2*term.z.Rows)) {
		x.set(x.thin())
	}
	norm := term.z.Norm()
	x.mass += norm * norm
	x.added += term.z.Cols
	if !x.discard {
		x.blocks, x.sign = append(x.blocks, term.z), append(x.sign, term.sign...)
	}
	return norm / math.Sqrt(x.mass)
}

// whole returns a copy of X with all its columns.
func (x *iterate) whole() signed { return signed{dense.HCat(x.blocks...), x.sign} }

// compress brings X to its least number of columns, and returns it.
func (x *iterate) compress() lowrank.LDL {
	compressed := x.problem.Truncate(x.whole().ldl(), x.tol/4)
	x.set(toSigned(compressed))
	return compressed
}

// thin returns X without the columns that it can do without. That takes two
// products, where compress takes a QR factorization and an eigendecomposition.
func (x *iterate) thin() signed {
	if len(x.blocks) == 1 {
		return signed{x.blocks[0], x.sign}
	}
	gram := gramOf(x.blocks)
	if x.massAmplifies() { // then what is small in X may be large in M X Mᵀ
		images := make([]dense.Mat, len(x.blocks))
		for i, block := range x.blocks {
			images[i] = x.problem.Op.MulM(block)
		}
		seen := gramOf(images)
		gram.AddScaled(gram.Norm()/seen.Norm(), seen)
	}
	if !gram.Finite() {
		return x.whole()
	}
	q, sign, _ := rowSpace(gram, x.sign, x.tol*gram.Norm())
	z := dense.New(x.blocks[0].Rows, q.Cols)
	for i, band := range riccati.Bands(x.blocks, bandHeight) {
		dense.Gemm(false, false, 1, band, q, 0, z.RowRange(i, i+band.Rows))
	}
	return signed{z, sign}
}

const bandHeight = 1024

func gramOf(blocks []dense.Mat) (gram dense.Mat) {
	for i, band := range riccati.Bands(blocks, bandHeight) {
		if i == 0 {
			gram = dense.New(band.Cols, band.Cols)
		}
		dense.GemmSym(true, false, 1, band, band, 1, gram)
	}
	return gram
}

// massAmplifies reports whether M is far larger on random vectors than on X.
func (x *iterate) massAmplifies() bool {
	noise := riccati.Gaussian(x.problem.Op.Size(), 1)
	typical := dense.New(noise.Rows, 1)
	for _, block := range x.blocks {
		dense.Gemm(false, false, 1, block, dense.MulTN(block, noise), 1, typical)
	}
	gain := func(v dense.Mat) float64 { return x.problem.Op.MulM(v).Norm() / v.Norm() }
	return gain(noise) > math.Sqrt(riccati.Leeway)*gain(typical)
}
