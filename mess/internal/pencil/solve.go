package pencil

import "github.com/gomess/gomess/mess/internal/linalg/dense"

// Solve returns the real and imaginary parts of (Σ coef[i]·ms[i])⁻¹(bRe + i·bIm),
// where ms are the members. For a real right-hand side bIm is the zero Mat. If
// the coefficients are real too, so is the solution, and im is the zero Mat.
func (fam *Family) Solve(coef []complex128, bRe, bIm dense.Mat) (re, im dense.Mat, err error) {
	return fam.solve(complexCombination(coef), bRe, bIm)
}

func (fam *Family) solve(c combination, bRe, bIm dense.Mat) (re, im dense.Mat, err error) {
	if bRe.Rows != fam.n {
		panic("pencil: shapes do not match")
	}
	if bIm.Rows > 0 && (c.isReal() || fam.unionOf(c) == nil) {
		return fam.solveParts(c, bRe, bIm)
	}
	if re, im, ok := fam.solveByReduction(c, bRe); ok {
		return re, im, nil
	}
	if c.isReal() {
		re = dense.Stale(fam.n, bRe.Cols)
		return re, im, fam.solveInto(c, re, 1, bRe)
	}
	x := dense.New(2*fam.n, bRe.Cols)
	re, im = x.RowRange(0, fam.n), x.RowRange(fam.n, 2*fam.n)
	re.CopyFrom(bRe)
	if bIm.Rows > 0 {
		im.CopyFrom(bIm)
	}
	return re, im, fam.solveInto(c, x, 1, x)
}

// solveParts solves for the two parts of a complex right-hand side as real columns.
func (fam *Family) solveParts(c combination, bRe, bIm dense.Mat) (re, im dense.Mat, err error) {
	k := bRe.Cols
	u, v, err := fam.solve(c, dense.HCat(bRe, bIm), dense.Mat{})
	if err != nil {
		return re, im, err
	}
	re, im = u.ColRange(0, k).Clone(), u.ColRange(k, 2*k).Clone()
	if v.Rows > 0 {
		re.AddScaled(-1, v.ColRange(k, 2*k))
		im.AddScaled(1, v.ColRange(0, k))
	}
	return re, im, nil
}

// solveInto sets x = alpha·c⁻¹b, and every solve with a sparse factorization ends here. x may be b. If c is
// complex, both have their real parts above their imaginary parts.
func (fam *Family) solveInto(c combination, x dense.Mat, alpha float64, b dense.Mat) error {
	if fam.unionOf(c) != fam.diagonal {
		fam.shared.factored.Store(true)
	}
	c, scale := c.normalized()
	f, err := fam.factorization(c)
	if err != nil {
		return err
	}
	fam.noteColumns(c, b.Cols)
	if fam.transposed && !fam.symmetric(c) {
		f = f.T()
	}
	return f.Solve(x, scale*alpha, b)
}

// Cost is that of Pencil for Σ coef[i]·ms[i]. Only which coefficients are zero matters.
func (fam *Family) Cost(coef []complex128) Cost { return fam.cost(complexCombination(coef)) }

func (fam *Family) cost(c combination) Cost {
	if u := fam.unionOf(c); u != nil {
		shift, column := u.analysis().Cost()
		return Cost{shift, column}
	}
	n := float64(fam.n)
	if _, _, ok := fam.asShift(c); ok {
		return Cost{eliminationColumns * n * n, n * n}
	}
	return Cost{n * n * n / 3, n * n}
}
