package dense

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// panelWidth is the number of reflections that are applied together: one tile of a product.
const panelWidth = 24

// householder finds the reflection I − tau·v·vᵀ, v = (1, u), that maps
// (alpha, x) to (beta, 0). It overwrites x with u.
func householder(alpha float64, x []float64) (beta, tau float64) {
	norm := rowVector(x).Norm()
	if norm == 0 {
		return alpha, 0
	}
	beta = -math.Copysign(math.Hypot(alpha, norm), alpha)
	if math.Abs(beta) < 0x1p-900 { // near underflow, beta is too coarse for an orthogonal reflection
		const lift = 0x1p500
		kernel.Scale(lift, x)
		beta, tau = householder(lift*alpha, x)
		return beta / lift, tau
	}
	kernel.Scale(1/(alpha-beta), x)
	return beta, (beta - alpha) / beta
}

// reflectRows zeroes the first row of p after column pivot, by a reflection
// from the right that it also applies to the other rows. It stores the
// reflection's vector in v, and leaves the elements it has zeroed stale.
func reflectRows(p Mat, pivot int, v []float64) (tau float64) {
	first := p.Row(0)
	clear(v[:pivot])
	v[pivot] = 1
	copy(v[pivot+1:], first[pivot+1:])
	first[pivot], tau = householder(first[pivot], v[pivot+1:])
	start := pivot &^ (lineLength - 1)
	v = v[start:]
	for i := 1; i < p.Rows && tau != 0; i++ {
		row := p.Data[i*p.Stride+start:]
		kernel.Axpy(-tau*kernel.Dot(v, row), v, row)
	}
	return tau
}

// reflector is the product I − V·T·Vᵀ of a few reflections, T upper triangular.
// Within a larger matrix, the square head of V acts on the rows from head on,
// and the rest of V on those from tail on.
type reflector struct {
	vt, t      Mat
	head, tail int
	column     int // of the factored matrix, where these reflections began
}

// newReflector combines the reflections whose vectors are the rows of vt; v is its transpose.
func newReflector(vt, v Mat, tau []float64) reflector {
	n := vt.Rows
	t := New(n, n)
	GemmSerial(false, false, 1, vt, v, 0, t)
	// Column j of T is −tau[j]·T·Vᵀv_j, and row j of the Gram matrix is still intact.
	for j := range n {
		gram := t.Row(j)[:j]
		for i := range j {
			sum := 0.0
			for k, x := range t.Data[i*n+i : i*n+j] {
				sum += x * gram[i+k]
			}
			t.Data[i*n+j] = -tau[j] * sum
		}
		clear(gram)
		t.Data[j*n+j] = tau[j]
	}
	return reflector{vt: vt, t: t}
}

// updateBatch is the number of rows that stay in cache between the two products of an update.
const updateBatch = 48

// reflectBlock combines the reflections in the rows of vt and multiplies c by them from the right.
func reflectBlock(vt Mat, tau []float64, c Mat) reflector {
	v, memory := scratchMat(vt.Cols, vt.Rows)
	defer memory.release()
	Transpose(v, vt)
	h := newReflector(vt, v, tau)
	inRanges(c.Rows, lineLength, float64(c.Rows*c.Cols)*float64(vt.Rows), func(lo, hi int) {
		work, memory := scratchMat(2*updateBatch, vt.Rows)
		for ; lo < hi; lo += updateBatch {
			rows := c.RowRange(lo, min(hi, lo+updateBatch))
			w, wt := work.RowRange(0, rows.Rows), work.RowRange(rows.Rows, 2*rows.Rows)
			GemmSerial(false, false, 1, rows, v, 0, w)
			GemmSerial(false, false, 1, w, h.t, 0, wt)
			GemmSerial(false, false, -1, wt, vt, 1, rows)
		}
		memory.release()
	})
	return h
}

// factorPanel is reflectRows for every row of p in turn, with the vectors going to the rows of vt.
func factorPanel(p, vt Mat, tau []float64) {
	for i0 := 0; i0 < p.Rows; i0 += lineLength {
		i1 := min(p.Rows, i0+lineLength)
		for i := i0; i < i1; i++ {
			tau[i] = reflectRows(p.RowRange(i, i1), i, vt.Row(i))
		}
		if i1 < p.Rows {
			reflectBlock(vt.Slice(i0, i1, i0, p.Cols), tau[i0:i1], p.Slice(i1, p.Rows, i0, p.Cols))
		}
	}
}

// groupReflections forms reflectors from the rows of vt, of which row i starts at column i+offset.
func groupReflections(vt Mat, tau []float64, offset int) []reflector {
	hs := make([]reflector, ceilDiv(len(tau), panelWidth))
	inRanges(len(hs), 1, float64(len(tau)*vt.Cols)*panelWidth, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			i0, i1 := k*panelWidth, min(len(tau), (k+1)*panelWidth)
			hs[k] = reflectBlock(vt.Slice(i0, i1, i0+offset, vt.Cols), tau[i0:i1], Mat{})
			hs[k].head, hs[k].tail, hs[k].column = i0+offset, i1+offset, i0
		}
	})
	return hs
}

// apply multiplies c by the reflector from the left; work has two rows for each reflection.
func (h *reflector) apply(c, work Mat) {
	n := h.vt.Rows
	vHead, vTail := h.vt.ColRange(0, n), h.vt.ColRange(n, h.vt.Cols)
	head, tail := c.RowRange(h.head, h.head+n), c.RowRange(h.tail, h.tail+vTail.Cols)
	w, tw := work.Slice(0, n, 0, c.Cols), work.Slice(n, 2*n, 0, c.Cols)
	GemmSerial(false, false, 1, vHead, head, 0, w)
	GemmSerial(false, false, 1, vTail, tail, 1, w)
	GemmSerial(false, false, 1, h.t, w, 0, tw)
	GemmSerial(true, false, -1, vHead, tw, 1, head)
	GemmSerial(true, false, -1, vTail, tw, 1, tail)
}

// applyReflectors multiplies c from the left by the product of each chain of
// reflectors. The chains act on separate rows. If c began as the identity, a
// reflector changes nothing left of its own column, which halves the work.
func applyReflectors(c Mat, fromIdentity bool, chains ...[]reflector) {
	if c.empty() || len(chains) == 0 {
		return
	}
	const batch = 96 // columns that stay in cache from one reflector to the next
	threads := threadsFor(float64(c.Rows*c.Cols) * panelWidth * float64(len(chains[0])))
	batches := min(roundUp(ceilDiv(c.Cols, batch), ceilDiv(threads, len(chains))), ceilDiv(c.Cols, panelWidth))
	task := func(k int) {
		chain := chains[k%len(chains)]
		lo, hi := splitAligned(c.Cols, panelWidth, batches, batches-1-k/len(chains))
		work, memory := scratchMat(2*panelWidth, hi-lo)
		for i := len(chain) - 1; i >= 0; i-- {
			start := lo
			if fromIdentity {
				start = max(lo, chain[i].column)
			}
			if start < hi {
				chain[i].apply(c.ColRange(start, hi), work)
			}
		}
		memory.release()
	}
	par.For(batches*len(chains), task)
}
