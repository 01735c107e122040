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
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

const (
	// doubtful is the multiple of its error up to which a column of a factor counts among the last.
	doubtful = 100
	// noiseLevel is the relative size of a singular value whose vectors are mere rounding.
	noiseLevel = 16 * dense.Eps
	// spareOrders is how far a search by tolerance looks beyond an order that proves unstable.
	spareOrders = 8
)

// ErrNoTransfer reports a model whose Hankel values are all zero.
var ErrNoTransfer = errors.New("moves no state that C sees, so there is nothing to reduce")

// Gramian is a factor of the solution of a Lyapunov or Riccati equation.
type Gramian struct {
	z        dense.Mat
	accuracy float64
	last     []int // the columns that do not stand well above the error
}

// NewGramian takes over an x with diagonal D, whose relative error is about accuracy. Its rows
// are multiplied by units. Columns whose weight is not positive are part of the error.
func NewGramian(x lowrank.LDL, units dense.Scale, accuracy float64) Gramian {
	g := Gramian{z: x.L, accuracy: max(accuracy, dense.Eps)}
	roots := x.D.Diagonal()
	for j, d := range roots {
		roots[j] = math.Sqrt(max(d, 0))
	}
	g.z.ScaleCols(roots)
	lengths := g.z.ColumnNorms()
	level := math.Sqrt(doubtful*g.accuracy) * floats.Norm(lengths, math.Inf(1))
	for j, length := range lengths {
		if length <= level {
			g.last = append(g.last, j)
		}
	}
	units.InPlace(g.z)
	return g
}

// Solves reports whether random vectors bear out that r meets tol in the Lyapunov equation p.
func Solves(p algebraic.Problem, r algebraic.Result, tol float64) bool {
	const probes, estimateError = 8, 2
	// The transposes spare two products with the whole factor.
	z, op := dense.Gaussian(p.Op.Size(), probes), p.Op.T()
	images := r.X.Apply(dense.HCat(op.MulM(z), op.MulF(z)))
	residual := p.W.Apply(z)
	residual.AddScaled(1, p.Op.MulF(images.ColRange(0, probes)))
	residual.AddScaled(1, p.Op.MulM(images.ColRange(probes, 2*probes)))
	tol *= estimateError
	return residual.Norm() <= tol*r.Res0*math.Sqrt(probes) || p.Estimate(r.X, r.Res0).Meets(tol)
}

// share returns, for each unit combination of the columns, the part that falls on the last ones.
func (g Gramian) share(combinations dense.Mat) []float64 {
	shares := combinations.SelectRows(g.last).ColumnNorms()
	floats.Mul(shares, shares)
	return shares
}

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
	accuracy := max(p.accuracy, q.accuracy)
	var err error
	if b.u, b.Values, b.v, err = leadingSVD(product, accuracy); err != nil {
		return nil, err
	}
	b.Allowance = floats.Dot(b.Values, q.share(b.u)) + floats.Dot(b.Values, p.share(b.v))
	b.Allowance += float64(len(b.Values)) * accuracy * b.Values[0]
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
