package flow

import (
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// rounding is the relative size of the singular values that are noise.
const rounding = 4 * dense.Eps

// gramian collects the factor of P∞.
type gramian struct {
	span             float64
	accuracy, finest float64 // now, and the least that may be asked for later
	most             int     // vectors
	blocks           []dense.Mat
	columns, kept    int     // now, and after the last compression
	norm             float64 // of the factor
	err              error

	// visible says how much of the factor z of X the inputs b see, as ‖bᵀz‖ over what random ones would,
	// up to 1. Where that is little, K is small beside X and needs more of it.
	visible    float64
	b          linop.Matrix
	seen, size float64 // ‖bᵀz‖ and ‖z‖ in the current run
}

// Add implements radi.Collector.
func (g *gramian) Add(z, mz dense.Mat) {
	const faintest = 1e-6
	g.seen, g.size = math.Hypot(g.seen, linop.Apply(g.b.T(), z).Norm()), math.Hypot(g.size, z.Norm())
	if random := g.b.Norm() * g.size / math.Sqrt(float64(z.Rows)); random > 0 {
		g.visible = min(max(g.seen/random, faintest), 1)
	}
	g.blocks, g.columns, g.norm = append(g.blocks, mz), g.columns+mz.Cols, math.Hypot(g.norm, mz.Norm())
	if g.columns > 2*g.kept+2*widest {
		g.compress()
	}
}

// compress drops what later columns will not make worth keeping.
func (g *gramian) compress() {
	const margin = 1. / 16
	u, values, err := leftSingular(dense.HCat(g.blocks...), margin*g.least(g.finest))
	u.ScaleCols(values)
	g.blocks, g.columns, g.kept, g.err = []dense.Mat{u}, u.Cols, u.Cols, err
	if len(values) > g.most && values[g.most] > g.least(g.accuracy) {
		g.err = ErrTooLarge
	}
}

// Goal implements radi.Collector.
func (g *gramian) Goal() (now, least float64, err error) {
	if g.size == 0 {
		return 0, 0, g.err
	}
	return math.Pow(g.least(g.accuracy), 2) / g.span, math.Pow(g.least(g.finest), 2) / g.span, g.err
}

// least returns the least singular value that an accuracy needs.
func (g *gramian) least(accuracy float64) float64 {
	return max(accuracy*g.visible, rounding) * g.norm
}

// leading returns the vectors that the accuracy needs.
func (g *gramian) leading() (dense.Mat, error) {
	if g.accuracy*g.visible < rounding { // a pass would repeat the one before, and agree with it
		return dense.Mat{}, errors.New("rounding errors hide the subspace")
	}
	u, _, err := leftSingular(dense.HCat(g.blocks...), g.least(g.accuracy))
	if u.Cols > g.most {
		return u, ErrTooLarge
	}
	return u, err
}

// leftSingular returns the singular values of z above least, falling, and their left vectors.
// A Gram matrix shows three decades of them well, so each further one is of what those leave.
func leftSingular(z dense.Mat, least float64) (dense.Mat, []float64, error) {
	const decades = 1e-3
	qr := dense.FactorQR(z)
	rest, frame := qr.R, dense.Eye(qr.R.Rows)
	vectors, values := dense.New(rest.Rows, 0), []float64(nil)
	for size := rest.Norm(); size > least || math.IsNaN(size); size = rest.Norm() {
		scaled := rest.Clone()
		scaled.Scale(1 / size)
		squares, v, err := dense.SymEig(dense.MulNT(scaled, scaled))
		if err != nil {
			return dense.New(z.Rows, 0), nil, err
		}
		var taken []int
		for i, square := range slices.Backward(squares) {
			if value := size * math.Sqrt(square); value > max(least, decades*size) {
				taken, values = append(taken, i), append(values, value)
			}
		}
		vectors = dense.HCat(vectors, dense.Mul(frame, v.SelectCols(taken)))
		if len(taken) == 0 || least >= decades*size {
			break
		}
		left := v.ColRange(0, v.Cols-len(taken))
		rest, frame = dense.MulTN(left, rest), dense.Mul(frame, left)
	}
	return qr.MulQ(vectors), values, nil
}
