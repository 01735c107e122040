package dense

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// tridiagonal is the reduction of a symmetric matrix, divided by scale, to diagonal d and off-diagonal e.
//
// It works on the lower triangle of the matrix with rows and columns reversed,
// from the last row up, so that every row it passes over starts on a cache line.
// Each finished row keeps the vector of its reflection.
type tridiagonal struct {
	d, e, tau []float64
	scale     float64
	work      Mat

	u, w []float64 // the update work −= u·wᵀ + w·uᵀ is pending
	v    []float64 // the vector of the current reflection
	sums Mat       // each thread's share of work·v
}

// tridiagonalize reduces the upper triangle of a. It stops early once all that
// is left has a Frobenius norm below cutoff.
func tridiagonalize(a Mat, cutoff float64) (*tridiagonal, error) {
	n := a.Rows
	a.mustBe(n, n)
	t := &tridiagonal{work: newAligned(n, n), u: aligned(n), w: aligned(n), sums: newAligned(par.Threads(), n)}
	for i := range n {
		copyReversed(t.work.Row(n - 1 - i)[:n-i], a.Row(i)[i:])
	}
	if !t.work.Finite() {
		return nil, ErrNotFinite
	}
	t.scale = t.work.normalize()
	for i := n - 1; i >= 0; i-- {
		row := t.work.Row(i)[:i+1]
		kernel.Axpy(-t.u[i], t.w[:i+1], row)
		kernel.Axpy(-t.w[i], t.u[:i+1], row)
		t.d = append(t.d, row[i])
		if i == 0 {
			break
		}
		beta, tau := householder(row[i-1], row[:i-1])
		row[i-1] = 1
		t.reflect(row[:i], tau)
		if t.restBelow(i, beta, cutoff/t.scale) {
			break
		}
		// Dropping a coupling far below rounding keeps the secular equation in
		// range, and gonum's Dsterf off its path for tiny blocks, which panics.
		if math.Abs(beta) < 0x1p-160 {
			beta = 0
		}
		t.e, t.tau = append(t.e, beta), append(t.tau, tau)
	}
	return t, nil
}

func copyReversed(dst, src []float64) {
	copy(dst, src)
	slices.Reverse(dst)
}

// reflect applies the pending update to the leading block, and makes that of the reflection (v, tau) pending.
func (t *tridiagonal) reflect(v []float64, tau float64) {
	n := len(v)
	t.v = v
	// This pass is bound by memory: an element costs as much as several multiply-adds of a product.
	parts := min(t.sums.Rows, threadsFor(4*float64(n*n)))
	t.sums.Rows, t.sums.Cols = parts, n
	par.Run(parts, t)
	w := t.w[:n]
	clear(w)
	for i := range parts {
		kernel.Axpy(tau, t.sums.Row(i), w)
	}
	kernel.Axpy(-tau/2*kernel.Dot(v, w), v, w)
	t.u = v
}

// Do passes over one of several ranges of rows that cover equal areas of the triangle.
func (t *tridiagonal) Do(part int) {
	bound := func(i int) int { return int(float64(len(t.v)) * math.Sqrt(float64(i)/float64(t.sums.Rows))) }
	sum := t.sums.Row(part)
	clear(sum)
	for i, end := bound(part), bound(part+1); i < end; i++ {
		kernel.SymRow(t.work.Data[i*t.work.Stride:][:i+1], t.u, t.w, t.v, sum)
	}
}

// restBelow reports whether the leading block of order n and its coupling beta have a norm below cutoff.
func (t *tridiagonal) restBelow(n int, beta, cutoff float64) bool {
	room := cutoff*cutoff/2 - beta*beta
	for i := n - 1; i >= 0 && room > 0; i-- {
		row := t.work.Row(i)[:i+1]
		room -= kernel.Dot(row, row)
	}
	return room > 0
}

// reflectors returns the orthogonal factor, in the original order of rows.
func (t *tridiagonal) reflectors() []reflector {
	n := t.work.Rows
	vt := New(len(t.tau), n)
	for k := range vt.Rows {
		copyReversed(vt.Row(k)[k+1:], t.work.Row(n - 1 - k)[:n-1-k])
	}
	return groupReflections(vt, t.tau, 1)
}
