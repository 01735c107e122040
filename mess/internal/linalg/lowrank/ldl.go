package lowrank

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// LDL is the matrix L·D·Lᵀ. D is symmetric, and may be indefinite or singular.
// No method changes L or D, so values may share them.
type LDL struct{ L, D dense.Mat }

// Zero returns the zero matrix of order n.
func Zero(n int) LDL { return LDL{L: dense.New(n, 0), D: dense.New(0, 0)} }

// Sum returns the sum of the terms, uncompressed.
func Sum(terms ...LDL) LDL {
	ls, ds := make([]dense.Mat, len(terms)), make([]dense.Mat, len(terms))
	for i, x := range terms {
		ls[i], ds[i] = x.L, x.D
	}
	return LDL{L: dense.HCat(ls...), D: dense.BlockDiag(ds...)}
}

// Rank returns the number of columns of L, which bounds the rank.
func (x LDL) Rank() int { return x.L.Cols }

// Scale returns a·x, sharing L.
func (x LDL) Scale(a float64) LDL {
	d := x.D.Clone()
	d.Scale(a)
	return LDL{L: x.L, D: d}
}

// Apply returns the product x·v.
func (x LDL) Apply(v dense.Mat) dense.Mat {
	return dense.Mul(x.L, dense.Mul(x.D, dense.MulTN(x.L, v)))
}

// Dense returns x as a full matrix.
func (x LDL) Dense() dense.Mat { return Dense(x) }

// Dense returns the sum of one or more terms as a full matrix.
func Dense(terms ...LDL) dense.Mat {
	left, right := terms[0].weighted(), terms[0].L
	if len(terms) > 1 {
		lefts, rights := []dense.Mat{left}, []dense.Mat{right}
		for _, x := range terms[1:] {
			lefts, rights = append(lefts, x.weighted()), append(rights, x.L)
		}
		left, right = dense.HCat(lefts...), dense.HCat(rights...)
	}
	out := dense.New(left.Rows, left.Rows)
	dense.GemmSym(false, true, 1, left, right, 0, out)
	return out
}

// weighted returns L·D, without a product if D is diagonal, as it mostly is.
func (x LDL) weighted() dense.Mat {
	if !x.D.IsDiagonal() {
		return dense.Mul(x.L, x.D)
	}
	ld := x.L.Clone()
	ld.ScaleCols(x.D.Diagonal())
	return ld
}

// Rerounded returns x in other factors, with which any computation rounds differently.
func (x LDL) Rerounded() LDL {
	const multiple = 1.1
	other := LDL{L: x.L.Clone(), D: x.D}.Scale(1 / (multiple * multiple))
	other.L.Scale(multiple)
	return other
}
