package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// divideAndConquer overwrites d with the eigenvalues, in no order, of the
// normalized tridiagonal matrix (d, e), and the zero matrix vt with its
// eigenvectors as rows. It reports whether it converged.
//
// This is Cuppen's method: the matrix is two halves plus a term of rank one.
func divideAndConquer(d, e []float64, vt Mat) bool {
	const leafOrder, threadOrder = 12, 64
	n := len(d)
	if n <= leafOrder {
		v := Eye(n)
		ok := n == 0 || lapackImpl.Dsteqr(lapack.EVOrig, n, d, e, v.Data, n, make([]float64, 2*n))
		Transpose(vt, v)
		return ok
	}
	h := n / 2
	coupling := e[h-1]
	d[h-1] -= math.Abs(coupling)
	d[h] -= math.Abs(coupling)
	var ok [2]bool
	solveHalf := func(i int) {
		lo, hi := par.Split(n, 2, i)
		ok[i] = divideAndConquer(d[lo:hi], e[lo:hi-1], vt.Slice(lo, hi, lo, hi))
	}
	if n >= threadOrder {
		par.For(2, solveHalf)
	} else {
		solveHalf(0)
		solveHalf(1)
	}
	if coupling != 0 {
		newMerger(d, vt, h, coupling).merge()
	}
	return ok[0] && ok[1]
}

// support tells in which half of the columns an eigenvector is nonzero.
type support int

const (
	firstHalf support = iota
	bothHalves
	secondHalf
)

// merger diagonalizes diag(d) + rho·z·zᵀ and carries the rows of vt along.
type merger struct {
	d, z    []float64
	rho     float64
	vt      Mat
	half    int
	support []support
}

func newMerger(d []float64, vt Mat, half int, coupling float64) *merger {
	m := &merger{d, make([]float64, len(d)), 2 * math.Abs(coupling), vt, half, make([]support, len(d))}
	for i := range d {
		if i < half {
			m.z[i] = vt.At(i, half-1) / math.Sqrt2
		} else {
			m.z[i], m.support[i] = vt.At(i, half)/math.Copysign(math.Sqrt2, coupling), secondHalf
		}
	}
	return m
}

// deflate returns, by ascending d, the rows that are not eigenvectors already.
// A row is one if its z is negligible, or can be rotated into that of a neighbour with nearly the same d.
func (m *merger) deflate() (active []int) {
	d, z, order := m.d, m.z, ascending(m.d)
	tol := 4 * Eps * max(m.rho, -d[order[0]], d[order[len(d)-1]])
	for _, j := range order {
		if m.rho*math.Abs(z[j]) <= tol {
			continue
		}
		if len(active) > 0 {
			i := active[len(active)-1]
			r := math.Sqrt(z[i]*z[i] + z[j]*z[j])
			if c, s, gap := z[j]/r, -z[i]/r, d[j]-d[i]; math.Abs(gap*c*s) <= tol {
				kernel.Rot(m.vt.Row(i), m.vt.Row(j), c, s)
				d[i], d[j], z[j] = d[i]+gap*s*s, d[j]-gap*s*s, r
				if m.support[i] != m.support[j] {
					m.support[j] = bothHalves
				}
				active = active[:len(active)-1]
			}
		}
		active = append(active, j)
	}
	return active
}

func (m *merger) merge() {
	active := m.deflate()
	k, n := len(active), len(m.d)
	if k == 0 {
		return
	}
	// Grouped by support, the old vectors form two blocks, which halves the products.
	grouped := indices(k)
	slices.SortStableFunc(grouped, func(i, j int) int { return int(m.support[active[i]] - m.support[active[j]]) })
	var count [3]int
	for _, i := range active {
		count[m.support[i]]++
	}
	mix, mixMemory := scratchMat(k, k)
	defer mixMemory.release()
	values := secular{gather(m.d, active), gather(m.z, active), m.rho}.solve(mix, grouped)

	buffer, memory := scratchMat(2*k, n)
	defer memory.release()
	old, fresh := buffer.RowRange(0, k), buffer.RowRange(k, 2*k)
	gatherRows(old, m.vt, gather(active, grouped))
	end, start := k-count[secondHalf], count[firstHalf]
	Gemm(false, false, 1, mix.ColRange(0, end), old.Slice(0, end, 0, m.half), 0, fresh.ColRange(0, m.half))
	Gemm(false, false, 1, mix.ColRange(start, k), old.Slice(start, k, m.half, n), 0, fresh.ColRange(m.half, n))
	for j, i := range active {
		m.d[i] = values[j]
		copy(m.vt.Row(i), fresh.Row(j))
	}
}
