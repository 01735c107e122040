package factor

import (
	"math"
	"math/cmplx"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// Hessenberg is a dense matrix G = Q·H·Qᵀ with Q orthogonal and H upper
// Hessenberg. A solve with G + σI then costs O(n²) for any σ.
type Hessenberg struct {
	q, columns dense.Mat // row j of columns is column j of H
	size       float64   // the root mean square of G's singular values
}

// NewHessenberg reduces g, which it leaves untouched.
func NewHessenberg(g dense.Mat) *Hessenberg {
	h, q := dense.Hessenberg(g)
	return &Hessenberg{q, h.T(), g.Norm() / math.Sqrt(float64(g.Rows))}
}

// The reduction errs by eps·‖G‖ in every entry, large or small. Beyond this
// condition number an LU factorization of the scaled matrix may do much better.
const hessenbergCondition = 1e6

// Solve returns alpha·(G + σI)⁻¹b; im is empty if σ is real. It declines, with
// ok false, if the shifted matrix is ill-conditioned.
func (h *Hessenberg) Solve(sigma complex128, alpha float64, b dense.Mat) (re, im dense.Mat, ok bool) {
	n, k := b.Rows, b.Cols+1 // the extra column probes the condition
	e := elimination{columns: h.columns, sigma: sigma, parts: 1, k: k}
	if imag(sigma) != 0 {
		e.parts = 2
	}
	e.y = dense.New(n, e.parts*k)
	dense.Gemm(true, false, alpha, h.q, b, 0, e.y.ColRange(0, k-1))
	e.y.ColRange(k-1, k).CopyFrom(Noise(n, 1))
	e.solve()
	for p := 1; p <= e.parts; p++ {
		if !(e.y.ColRange(p*k-1, p*k).Norm()*(h.size+cmplx.Abs(sigma)) < hessenbergCondition) {
			return re, im, false
		}
	}
	x := dense.Mul(h.q, e.y.ColRange(0, e.parts*k-1))
	if e.parts == 1 {
		return x, im, true
	}
	return x.ColRange(0, k-1).Clone(), x.ColRange(k, 2*k-1).Clone(), true
}

// elimination solves with H + σI. It makes the matrix triangular by operations
// on neighbouring columns, from the last to the first, which is the order in
// which back substitution needs them: no more than a panel is ever stored.
type elimination struct {
	columns dense.Mat
	sigma   complex128
	parts   int       // 1 if real, 2 if complex
	k       int       // the number of right-hand sides
	y       dense.Mat // their real parts, then any imaginary parts
	panel   dense.Mat // triangular columns, one row for each part
	solved  dense.Mat // the matching unknowns, arranged so that panelᵀ·solved is the complex product
}

func (e *elimination) solve() {
	const width = 32
	n := e.y.Rows
	e.panel, e.solved = dense.New(e.parts*(width+1), n), dense.New(e.parts*width, e.y.Cols)
	multiplier, swapped := make([]complex128, n), make([]bool, n)
	e.load(0, n-1)
	for end := n; end > 0; end -= width {
		start := max(end-width, 0)
		for j := end - 1; j >= start; j-- {
			if j > 0 {
				multiplier[j], swapped[j] = e.reduce(end-1-j, j)
			}
			e.substitute(end-1-j, j)
		}
		if start > 0 {
			dense.Gemm(true, false, -1, e.panel.Slice(0, e.parts*width, 0, start), e.solved, 1, e.y.RowRange(0, start))
			e.slot(0, start).CopyFrom(e.slot(width, start))
		}
	}
	spare := make([]float64, e.y.Cols)
	for j := 1; j < n; j++ {
		above, row := e.y.Row(j-1), e.y.Row(j)
		addComplex(-multiplier[j], e.split(above), e.split(row))
		if swapped[j] {
			copy(spare, row)
			copy(row, above)
			copy(above, spare)
		}
	}
}

// slot returns the first entries of a column in the panel.
func (e *elimination) slot(s, length int) dense.Mat {
	return e.panel.Slice(s*e.parts, (s+1)*e.parts, 0, length)
}

// split arranges a row of y with one row for each part.
func (e *elimination) split(row []float64) dense.Mat {
	return dense.Mat{Rows: e.parts, Cols: e.k, Stride: e.k, Data: row}
}

func (e *elimination) entry(s, j int) complex128 {
	if e.parts == 1 {
		return complex(e.panel.At(s, j), 0)
	}
	return complex(e.panel.At(2*s, j), e.panel.At(2*s+1, j))
}

// load puts column j of H + σI into a slot.
func (e *elimination) load(s, j int) {
	column := e.slot(s, min(j+2, e.y.Rows))
	copy(column.Row(0), e.columns.Row(j))
	column.Row(0)[j] += real(e.sigma)
	if e.parts == 2 {
		clear(column.Row(1))
		column.Row(1)[j] = imag(e.sigma)
	}
}

// reduce takes the column in slot s and column j−1 of the matrix. It leaves the
// one with the larger entry j in slot s, and the other, with that entry
// eliminated, in the next.
func (e *elimination) reduce(s, j int) (multiplier complex128, swapped bool) {
	if swapped = math.Abs(e.columns.At(j-1, j)) > cmplx.Abs(e.entry(s, j)); swapped {
		e.slot(s+1, j+1).CopyFrom(e.slot(s, j+1))
		e.load(s, j-1)
	} else {
		e.load(s+1, j-1)
	}
	multiplier = e.entry(s+1, j) / e.entry(s, j)
	addComplex(-multiplier, e.slot(s, j), e.slot(s+1, j))
	return multiplier, swapped
}

// substitute finds unknown j, whose column is in slot s.
func (e *elimination) substitute(s, j int) {
	row, z := e.y.Row(j), e.solved.Row(s*e.parts)
	spkernel.Subtract(1, len(row), s*e.parts, e.panel.Data[j:], e.panel.Stride, e.solved.Data, e.solved.Stride, row, 0)
	clear(z)
	addComplex(1/e.entry(s, j), e.split(row), e.split(z))
	copy(row, z)
	if e.parts == 2 {
		rotated := e.solved.Row(2*s + 1)
		clear(rotated)
		addComplex(1i, e.split(z), e.split(rotated))
	}
}

// addComplex computes y += a·x for vectors with one row for each part.
func addComplex(a complex128, x, y dense.Mat) {
	dense.Axpy(real(a), x.Row(0), y.Row(0))
	if x.Rows == 2 {
		dense.Axpy(-imag(a), x.Row(1), y.Row(0))
		dense.Axpy(real(a), x.Row(1), y.Row(1))
		dense.Axpy(imag(a), x.Row(0), y.Row(1))
	}
}
