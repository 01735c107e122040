package multigrid

import (
	"math"
	"math/cmplx"

	"github.com/gomess/gomess/mess/internal/linalg/lanes"
)

// scalars hold a number for each column of a panel.
type scalars = [lanes.Width]complex128

// field says how many lanes a column takes.
type field int

const (
	realField    field = 1
	complexField field = 2
)

func (f field) columns() int { return lanes.Width / int(f) }

func addDot(sums *[2]wideRow, x, y []lanes.Row) {
	d := lanes.Dot(x, y)
	for l := range lanes.Width {
		sums[0][l] += float64(d[0][l])
		sums[1][l] += float64(d[1][l])
	}
}

// inner returns xᴴy for each column, given the sums of addDot.
func (f field) inner(sums [2]wideRow) (s scalars) {
	for c := range f.columns() {
		s[c] = complex(sums[0][c], 0)
		if f == complexField {
			s[c] = complex(sums[0][2*c]+sums[0][2*c+1], sums[1][2*c]-sums[1][2*c+1])
		}
	}
	return s
}

// norms returns those of the columns, given the sums of squares of the lanes.
func (f field) norms(squares wideRow) (norms wideRow) {
	for l, v := range squares {
		norms[l/int(f)] += v
	}
	for c, v := range norms {
		norms[c] = math.Sqrt(v)
	}
	return norms
}

// weights returns those of keep·y + sign·a·x.
func (f field) weights(keep float32, sign float64, a scalars) *lanes.Weights {
	var w lanes.Weights
	for l := range lanes.Width {
		v := a[l/int(f)]
		w[0][l], w[1][l], w[2][l] = keep, float32(sign*real(v)), float32(sign*imag(v))
		if l%2 == 0 {
			w[2][l] = -w[2][l]
		}
	}
	return &w
}

// pass is one run of a Krylov method, in single precision. It starts from zero, with the
// residual in the first vector of the workspace, and leaves the solution in the second.
type pass struct {
	*System
	*workspace
	norms, goals wideRow // of the residual's columns
	iterations   int
	indefinite   bool // CG has met a direction whose curvature is not positive
}

// reached reports whether every column has met its goal, or is no longer a number.
func (p *pass) reached() bool {
	for c, norm := range p.norms {
		if norm > p.goals[c] {
			return false
		}
	}
	return true
}

// cg runs at most limit steps of conjugate gradients.
func (p *pass) cg(limit int) {
	r, x, direction, z := p.vector(0), p.vector(1), p.vector(2), p.vector(3)
	n, first := len(r), p.norms
	var previous wideRow
	for ; p.iterations < limit && !p.reached(); p.iterations++ {
		p.apply(0, z, r, p.workspace)
		rz := sumOfChunks(n, func(lo, hi int, sums *[2]wideRow) { addDot(sums, r[lo:hi], z[lo:hi]) })[0]
		if p.iterations == 0 {
			z, direction = direction, z
		} else {
			turn := p.field.weights(1, 1, p.ratios(rz, previous, first))
			eachChunk(n, func(lo, hi int) { lanes.Combine(direction[lo:hi], z[lo:hi], direction[lo:hi], turn) })
		}
		previous = rz
		curvature := sumOfChunks(n, func(lo, hi int, sums *[2]wideRow) {
			p.re.product(z[lo:hi], direction, lo)
			addDot(sums, direction[lo:hi], z[lo:hi])
		})[0]
		alpha := p.ratios(rz, curvature, first)
		if p.indefinite {
			return
		}
		forward, back := p.field.weights(1, 1, alpha), p.field.weights(1, -1, alpha)
		p.norms = p.field.norms(sumOfChunks(n, func(lo, hi int, sums *[2]wideRow) {
			if p.iterations == 0 {
				clear(x[lo:hi])
			}
			lanes.Combine(x[lo:hi], x[lo:hi], direction[lo:hi], forward)
			lanes.Combine(r[lo:hi], r[lo:hi], z[lo:hi], back)
			addDot(sums, r[lo:hi], r[lo:hi])
		})[0])
	}
}

// ratios returns a/b, both of which must be positive, or zero for the columns that have settled.
func (p *pass) ratios(a, b, first wideRow) (s scalars) {
	for c, norm := range p.norms {
		if norm > settled*first[c] {
			p.indefinite = p.indefinite || !(a[c] > 0 && b[c] > 0)
			s[c] = complex(a[c]/b[c], 0)
		}
	}
	return s
}

// gmres runs at most limit steps of flexible GMRES, with modified Gram-Schmidt.
func (p *pass) gmres(limit int) {
	// The first basis vector takes the place of the residual, and the solution that of its image.
	basis := func(k int) []lanes.Row { return p.vector(2 * k) }
	image := func(k int) []lanes.Row { return p.vector(2*k + 1) }
	f, n, first := p.field, len(p.solution), p.norms
	small := make([]leastSquares, f.columns())
	for c := range small {
		small[c].right = []complex128{complex(first[c], 0)}
	}
	for lengths := first; p.iterations < limit && !p.reached(); p.iterations++ {
		k := p.iterations
		v, z, next := basis(k), image(k), basis(k+1)
		var inverse scalars
		for c := range small {
			if p.norms[c] > settled*first[c] && lengths[c] > 0 {
				inverse[c] = complex(1/lengths[c], 0)
			}
		}
		scale := f.weights(0, 1, inverse)
		eachChunk(n, func(lo, hi int) { lanes.Combine(v[lo:hi], v[lo:hi], v[lo:hi], scale) })
		p.apply(0, z, v, p.workspace)
		h := make([]scalars, k+2)
		sums := sumOfChunks(n, func(lo, hi int, sums *[2]wideRow) {
			p.product(next[lo:hi], z, lo)
			addDot(sums, basis(0)[lo:hi], next[lo:hi])
		})
		for j := range k + 1 {
			h[j] = f.inner(sums)
			remove, old, following := f.weights(1, -1, h[j]), basis(j), basis(j+1)
			sums = sumOfChunks(n, func(lo, hi int, sums *[2]wideRow) {
				lanes.Combine(next[lo:hi], next[lo:hi], old[lo:hi], remove)
				addDot(sums, following[lo:hi], next[lo:hi])
			})
		}
		lengths = f.norms(sums[0])
		for c := range small {
			if h[k+1][c] = complex(lengths[c], 0); inverse[c] != 0 {
				p.norms[c] = small[c].extend(h, c)
			}
		}
	}
	y := make([]scalars, p.iterations)
	for c := range small {
		small[c].solve(y, c)
	}
	weights := make([]*lanes.Weights, len(y))
	for k := range y {
		weights[k] = f.weights(min(float32(k), 1), 1, y[k])
	}
	eachChunk(n, func(lo, hi int) {
		for k, w := range weights {
			lanes.Combine(image(0)[lo:hi], image(0)[lo:hi], image(k)[lo:hi], w)
		}
	})
}

// leastSquares is the Hessenberg problem of one column, kept triangular by rotations.
type leastSquares struct {
	columns   [][]complex128
	rotations [][2]complex128
	right     []complex128
}

// extend adds column c of h, and returns the norm of the residual.
func (q *leastSquares) extend(h []scalars, c int) float64 {
	k := len(q.columns)
	column := make([]complex128, k+2)
	for j := range column {
		column[j] = h[j][c]
	}
	rotate := func(v []complex128, j int) {
		a, b := q.rotations[j][0], q.rotations[j][1]
		v[j], v[j+1] = cmplx.Conj(a)*v[j]+cmplx.Conj(b)*v[j+1], a*v[j+1]-b*v[j]
	}
	for j := range k {
		rotate(column, j)
	}
	length := complex(math.Hypot(cmplx.Abs(column[k]), cmplx.Abs(column[k+1])), 0)
	q.rotations = append(q.rotations, [2]complex128{column[k] / length, column[k+1] / length})
	q.columns, q.right = append(q.columns, column), append(q.right, 0)
	rotate(column, k)
	rotate(q.right, k)
	return cmplx.Abs(q.right[k+1])
}

// solve puts the solution into column c of y.
func (q *leastSquares) solve(y []scalars, c int) {
	for k := len(q.columns) - 1; k >= 0; k-- {
		y[k][c] = q.right[k] / q.columns[k][k]
		for j := range k {
			q.right[j] -= y[k][c] * q.columns[k][j]
		}
	}
}
