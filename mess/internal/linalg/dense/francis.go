package dense

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// francis is the double-shift QR iteration on a Hessenberg matrix h. It is laid
// out so that nearly every reflection acts on contiguous rows: the Schur vectors
// are kept transposed, and columns of h are updated in transposed batches.
type francis struct {
	h, zt Mat // zt is empty if only the eigenvalues are wanted
	eig   []complex128
	scale float64 // by which h and eig have been divided

	pending []smallReflection // not yet applied to the rows above the batch
	columns Mat               // room for a transposed batch
}

// smallReflection is I − tau·v·vᵀ for v = (1, v1, v2).
type smallReflection struct{ tau, v1, v2 float64 }

// chaseBatch is the number of reflections in a batch, which touches two more columns.
const chaseBatch = 14

func (f *francis) eigenvalues() []complex128 {
	eig := make([]complex128, len(f.eig))
	for i, e := range f.eig {
		eig[i] = complex(real(e)*f.scale, imag(e)*f.scale)
	}
	return eig
}

func (f *francis) iterate() error {
	n := f.h.Rows
	f.columns = newAligned(chaseBatch+2, n)
	for hi, sweeps := n, 0; hi > 0; {
		par.Check()
		lo := f.unreducedStart(hi)
		switch {
		case hi-lo == 1:
			f.eig[lo] = complex(f.h.At(lo, lo), 0)
			hi, sweeps = lo, 0
		case hi-lo == 2:
			f.standardize(lo)
			hi, sweeps = lo, 0
		case sweeps > 30*max(10, n):
			return ErrNoConvergence
		default:
			sweeps++
			f.sweep(lo, hi, f.shift(lo, hi, sweeps))
		}
	}
	return nil
}

// unreducedStart returns the first row of the unreduced block that ends before row hi, and cuts the block off.
func (f *francis) unreducedStart(hi int) int {
	for k := hi - 1; k > 0; k-- {
		if f.negligible(k, hi) {
			f.h.Set(k, k-1, 0)
			return k
		}
	}
	return 0
}

// negligible applies the test of Ahues and Tisseur to element (k, k-1).
func (f *francis) negligible(k, hi int) bool {
	const tiny = 0x1p-900
	h := &f.h
	sub, above, here := math.Abs(h.At(k, k-1)), h.At(k-1, k-1), h.At(k, k)
	if sub <= tiny {
		return true
	}
	size := math.Abs(above) + math.Abs(here)
	if size == 0 && k >= 2 {
		size = math.Abs(h.At(k-1, k-2))
	}
	if size == 0 && k+1 < hi {
		size = math.Abs(h.At(k+1, k))
	}
	return sub <= Eps*size && sub*math.Abs(h.At(k-1, k)) <= max(tiny, Eps*math.Abs(here)*math.Abs(above-here))
}

// shift returns the eigenvalue of the trailing 2×2 block that is nearer to its
// corner. Every tenth sweep takes an unrelated value, to break cycles.
func (f *francis) shift(lo, hi, sweeps int) complex128 {
	h, k := &f.h, hi-1
	if sweeps%10 == 0 {
		corner := h.At(k, k)
		if sweeps%20 == 0 {
			k, corner = lo+2, h.At(lo, lo)
		}
		size := math.Abs(h.At(k, k-1)) + math.Abs(h.At(k-1, k-2))
		return complex(corner+0.75*size, 0.66*size)
	}
	corner := h.At(k, k)
	_, _, _, _, re1, im, re2, _, _, _ := lapackImpl.Dlanv2(h.At(k-1, k-1), h.At(k-1, k), h.At(k, k-1), corner)
	if math.Abs(re2-corner) < math.Abs(re1-corner) {
		re1 = re2
	}
	return complex(re1, im)
}

// firstColumn returns a multiple of the first column of (h − shift)(h − conj(shift)) for the block at lo.
func (f *francis) firstColumn(lo int, shift complex128) (x, y, z float64) {
	h := &f.h
	re, im, sub := h.At(lo, lo)-real(shift), imag(shift), h.At(lo+1, lo)
	size := math.Abs(re) + math.Abs(im) + math.Abs(sub)
	sub /= size
	return sub*h.At(lo, lo+1) + re*(re/size) + im*(im/size), sub * (re + h.At(lo+1, lo+1) - real(shift)), sub * h.At(lo+2, lo+1)
}

// newSmallReflection is householder for three elements.
func newSmallReflection(x, y, z float64) (r smallReflection, beta float64) {
	if tail := y*y + z*z; tail > 0x1p-900 {
		beta = -math.Copysign(math.Sqrt(x*x+tail), x)
		return smallReflection{(beta - x) / beta, y / (x - beta), z / (x - beta)}, beta
	}
	v := [2]float64{y, z}
	beta, tau := householder(x, v[:])
	return smallReflection{tau, v[0], v[1]}, beta
}

// extent returns the rows [top, ·) and columns [·, right) that a sweep over [lo, hi) must keep up to date.
func (f *francis) extent(lo, hi int) (top, right int) {
	if f.zt.empty() {
		return lo, hi
	}
	return 0, f.h.Cols
}

// sweep chases one bulge down the block [lo, hi).
func (f *francis) sweep(lo, hi int, shift complex128) {
	h := &f.h
	top, right := f.extent(lo, hi)
	x, y, z := f.firstColumn(lo, shift)
	for batch := lo; batch < hi-2; batch += chaseBatch {
		f.pending = f.pending[:0]
		for k := batch; k < min(hi-2, batch+chaseBatch); k++ {
			r, beta := newSmallReflection(x, y, z)
			r.onRows(h, k, k&^(lineLength-1), right)
			if k > lo {
				h.Set(k, k-1, beta)
				h.Set(k+1, k-1, 0)
				h.Set(k+2, k-1, 0)
			}
			r.onColumns(h, k, batch, min(hi, k+4))
			f.pending = append(f.pending, r)
			if x, y, z = h.At(k+1, k), h.At(k+2, k), 0; k+3 < hi {
				z = h.At(k+3, k)
			}
		}
		f.applyPending(top, batch)
	}
	cos, sin, length := lapackImpl.Dlartg(x, y)
	h.Set(hi-2, hi-3, length)
	h.Set(hi-1, hi-3, 0)
	f.rotate(hi-2, top, right, cos, sin)
}

// onRows reflects rows k to k+2 of m, in columns [lo, hi).
func (r smallReflection) onRows(m *Mat, k, lo, hi int) {
	rows := m.Data[k*m.Stride+lo:]
	kernel.Reflect3(rows[:hi-lo], rows[m.Stride:], rows[2*m.Stride:], r.tau, r.v1, r.v2)
}

// onColumns reflects columns k to k+2 of m, in rows [lo, hi).
func (r smallReflection) onColumns(m *Mat, k, lo, hi int) {
	for i := lo; i < hi; i++ {
		x := m.Data[i*m.Stride+k:][:3]
		sum := r.tau * (x[0] + r.v1*x[1] + r.v2*x[2])
		x[0], x[1], x[2] = x[0]-sum, x[1]-sum*r.v1, x[2]-sum*r.v2
	}
}

// applyPending applies the batch that began at row first to the rows of h above it, and to the Schur vectors.
func (f *francis) applyPending(top, first int) {
	if above := f.h.Slice(top, first, first, first+len(f.pending)+2); above.Rows > 0 {
		columns := f.columns.Slice(0, above.Cols, 0, above.Rows)
		Transpose(columns, above)
		for k, r := range f.pending {
			r.onRows(&f.columns, k, 0, roundUp(above.Rows, lineLength))
		}
		Transpose(above, columns)
	}
	if !f.zt.empty() {
		for k, r := range f.pending {
			r.onRows(&f.zt, first+k, 0, roundUp(f.zt.Cols, lineLength))
		}
	}
}

// rotate applies a plane rotation to rows and columns k and k+1, below which h is zero.
func (f *francis) rotate(k, top, right int, cos, sin float64) {
	h := &f.h
	kernel.Rot(h.Row(k)[k:right], h.Row(k + 1)[k:], cos, sin)
	for i := top; i < k+2; i++ {
		x := h.Data[i*h.Stride+k:][:2]
		x[0], x[1] = cos*x[0]+sin*x[1], cos*x[1]-sin*x[0]
	}
	if !f.zt.empty() {
		kernel.Rot(f.zt.Row(k), f.zt.Row(k+1), cos, sin)
	}
}

// standardize brings the 2×2 block at k to standard form and records its eigenvalues.
func (f *francis) standardize(k int) {
	upper, lower := f.h.Row(k)[k:], f.h.Row(k + 1)[k:]
	a, b, c, d, re1, im1, re2, im2, cos, sin := lapackImpl.Dlanv2(upper[0], upper[1], lower[0], lower[1])
	top, right := f.extent(k, k+2)
	f.rotate(k, top, right, cos, sin)
	upper[0], upper[1], lower[0], lower[1] = a, b, c, d
	f.eig[k], f.eig[k+1] = complex(re1, im1), complex(re2, im2)
}
