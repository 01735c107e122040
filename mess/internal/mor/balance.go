package mor

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// noiseLevel is the relative size of a singular value whose vectors are mere rounding.
	noiseLevel = 16 * dense.Eps
	// Values below the residual are left out, but none above mostCut: they still give useful states.
	mostCut = 1e-12
	// spareOrders is how far a search by tolerance looks beyond an order that proves unstable.
	spareOrders = 8
)

// ErrNoTransfer reports a model whose Hankel values are all zero.
var ErrNoTransfer = errors.New("moves no state that C sees, so there is nothing to reduce")

// Balancing holds what the square-root method needs for a reduced model of any order.
type Balancing struct {
	Values []float64 // falling
	// Allowance estimates by how much the sum of Values falls short of that of the true ones.
	Allowance float64

	model Model
	p, q  Gramian
	u, v  dense.Mat
}

// Balance balances p, which belongs to the inputs of m, against q.
func Balance(m Model, p, q Gramian) (*Balancing, error) {
	rows := pencil.RowsM(m.Op, p.z)
	product := dense.SumOfBands(q.z.Rows, q.z.Cols, p.z.Cols, func(b dense.Band) {
		band := b.Buffer(p.z.Cols)
		rows.Fill(band, b.First)
		dense.Gemm(true, false, 1, b.Of(q.z), band, 1, b.Sum)
	})
	if product.Norm() == 0 {
		return nil, ErrNoTransfer
	}
	b := &Balancing{model: m, p: p, q: q}
	var err error
	if b.u, b.Values, b.v, err = leadingSVD(product, min(max(p.residual, q.residual), mostCut)); err != nil {
		return nil, err
	}
	b.Allowance = floats.Dot(b.Values, q.share(b.u)) + floats.Dot(b.Values, p.share(b.v))
	b.Allowance += float64(len(b.Values)) * max(p.accuracy, q.accuracy) * b.Values[0]
	b.Allowance += (p.perturbed + q.perturbed) * floats.Sum(b.Values)
	return b, nil
}

// leadingSVD returns the singular value decomposition of a, without what is below
// about tol times its norm. Two QR factorizations leave only that rank to the slow part.
func leadingSVD(a dense.Mat, tol float64) (u dense.Mat, values []float64, v dense.Mat, err error) {
	if !a.Finite() {
		return u, nil, v, dense.ErrNotFinite
	}
	left := dense.Orth(a, tol)
	right, core := dense.QR(dense.MulTN(a, left))
	var svd mat.SVD
	if !svd.Factorize(core.Gonum(), mat.SVDThin) {
		return u, nil, v, dense.ErrNoConvergence
	}
	var coreLeft, coreRight mat.Dense
	svd.UTo(&coreLeft)
	svd.VTo(&coreRight)
	return dense.Mul(left, dense.From(&coreRight)), svd.Values(nil), dense.Mul(right, dense.From(&coreLeft)), nil
}

// bases returns those of a reduced model. Their leading columns are those of a smaller one.
func (b *Balancing) bases(order int) (left, right dense.Mat) {
	scale := make([]float64, order)
	for i := range scale {
		scale[i] = 1 / math.Sqrt(b.Values[i])
	}
	left, right = dense.Mul(b.q.z, b.u.ColRange(0, order)), dense.Mul(b.p.z, b.v.ColRange(0, order))
	left.ScaleCols(scale)
	right.ScaleCols(scale)
	return left, right
}

// bounds returns the error bound for each order, from 0 to the last that has bases.
func (b *Balancing) bounds(riccati bool) []float64 {
	bounds := make([]float64, len(b.Values)+1)
	bounds[len(b.Values)] = 2 * b.Allowance
	for i, value := range slices.Backward(b.Values) {
		if riccati {
			value /= math.Hypot(1, value)
		}
		bounds[i] = bounds[i+1] + 2*value
	}
	return bounds[:lowrank.NumericalRank(b.Values, noiseLevel)+1]
}

// Reduced is a reduced model, with its bases and its error bound.
type Reduced struct {
	Small
	Left, Right dense.Mat
	Bound       float64
}

// Truncate returns the model of the given order or, if that is 0, of the least one whose bound
// is within tol. Failing that it returns the nearest. Unless the factors are those of
// Riccati solutions it must be stable, or else its bound is infinite.
func (b *Balancing) Truncate(order int, tol float64, riccati bool) Reduced {
	bounds := b.bounds(riccati)
	rank := len(bounds) - 1
	least, most := min(order, rank), min(order, rank)
	if order == 0 {
		for least = 1; least < rank && bounds[least] > tol; {
			least++
		}
		most = min(least+spareOrders, rank)
	}
	left, right := b.bases(most)
	whole := b.model.Project(left, right)
	at := func(order int) Reduced {
		r := Reduced{whole.Leading(order), left.ColRange(0, order), right.ColRange(0, order), bounds[order]}
		if !riccati {
			r.Bound += r.rounding(b.model.Ts > 0)
		}
		return r
	}
	// Only in exact arithmetic is every order between distinct Hankel values stable.
	best := at(least)
	for order := least + 1; order <= most && best.Bound > tol; order++ {
		if r := at(order); r.Bound < best.Bound {
			best = r
		}
	}
	for order := least - 1; order > 0 && math.IsInf(best.Bound, 1); order-- {
		best = at(order)
	}
	return best
}
