package dense

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Eig returns the eigenvalues of a and its right eigenvectors re + i·im, one a
// column and of unit length. A complex pair is adjacent, positive imaginary part first.
func Eig(a Mat) (values []complex128, re, im Mat, err error) {
	values, re, im, err = eigScaled(Balance(a))
	// Balancing helps the values, but can ruin the vectors of a nearly reducible matrix.
	if err == nil && !(eigResidual(a, values, re, im) <= 100*Eps*float64(a.Rows)*a.Norm()) {
		return eigScaled(a, ones(a.Rows))
	}
	return values, re, im, err
}

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// eigResidual returns the Frobenius norm of a·x − x·diag(values), x = re + i·im.
func eigResidual(a Mat, values []complex128, re, im Mat) float64 {
	rRe, rIm := Mul(a, re), Mul(a, im)
	for i := range a.Rows {
		for j, value := range values {
			x := value * complex(re.At(i, j), im.At(i, j))
			rRe.Row(i)[j] -= real(x)
			rIm.Row(i)[j] -= imag(x)
		}
	}
	return math.Hypot(rRe.Norm(), rIm.Norm())
}

// eigScaled is Eig for the matrix diag(d)·a·diag(d)⁻¹.
func eigScaled(a Mat, d []float64) (values []complex128, re, im Mat, err error) {
	f, err := factorSchur(a, true)
	if err != nil {
		return nil, Mat{}, Mat{}, err
	}
	// The rows of x are the vectors of the Schur form; a pair has its real part, then its imaginary part.
	n := a.Rows
	x := New(n, n)
	for j := range n {
		if imag(f.eig[j]) >= 0 {
			f.eigenvector(j, x)
		}
	}
	x = Mul(x, f.zt)
	x.ScaleCols(d)
	re, im = unpackPairs(x, f.eig)
	return f.eigenvalues(), re.T(), im.T(), nil
}

// EigValues returns the eigenvalues of a, paired as by Eig.
func EigValues(a Mat) ([]complex128, error) {
	balanced, _ := Balance(a)
	f, err := factorSchur(balanced, false)
	if err != nil {
		return nil, err
	}
	return f.eigenvalues(), nil
}

// Balance returns diag(d)⁻¹·a·diag(d), with powers of two d that give each row
// about the norm of its column. A matrix that is not finite is left as it is.
func Balance(a Mat) (balanced Mat, d []float64) {
	n := a.Rows
	a.mustBe(n, n)
	balanced, d = a.Clone(), ones(n)
	if n > 0 && a.Finite() {
		lapackImpl.Dgebal(lapack.Scale, n, balanced.Data, n, d)
	}
	return balanced, d
}

// unpackPairs splits rows of packed eigenvectors into real and imaginary parts of unit length.
func unpackPairs(x Mat, eig []complex128) (re, im Mat) {
	im = New(x.Rows, x.Cols)
	for j, e := range eig {
		switch {
		case imag(e) == 0:
			kernel.Scale(1/x.RowRange(j, j+1).Norm(), x.Row(j))
		case imag(e) > 0:
			pair := x.RowRange(j, j+2)
			pair.Scale(1 / pair.Norm())
			copy(im.Row(j), x.Row(j+1))
			kernel.Axpy(-1, im.Row(j), im.Row(j+1))
			copy(x.Row(j+1), x.Row(j))
		}
	}
	return x, im
}

// eigenvector finds vector j of the Schur form by back substitution, in row j of x and for a pair also row j+1.
func (f *francis) eigenvector(j int, x Mat) {
	par.Check()
	t, value := &f.h, f.eig[j]
	re, im := x.Row(j)[:j+1], make([]float64, j+1)
	re[j] = 1
	if imag(value) > 0 {
		re, im = x.Row(j)[:j+2], x.Row(j + 1)[:j+2]
		im[j+1] = imag(value) / t.At(j, j+1)
	}
	// A repeated eigenvalue is moved by a rounding error.
	floor := max(Eps*abs1(value), 0x1p-300)
	for end := j; end > 0; {
		rhs := func(i int) complex128 {
			row := t.Row(i)[end:]
			return -complex(kernel.Dot(re[end:], row), kernel.Dot(im[end:], row))
		}
		i := end - 1
		var y [2]complex128
		if i > 0 && t.At(i, i-1) != 0 {
			i--
			y[0], y[1] = solveShiftedBlock(t.Slice(i, end, i, end), value, rhs(i), rhs(i+1), floor)
		} else {
			y[0] = rhs(i) / atLeast(complex(t.At(i, i), 0)-value, floor)
		}
		for k, v := range y[:end-i] {
			re[i+k], im[i+k] = real(v), imag(v)
		}
		if size := abs1(y[0]) + abs1(y[1]); size > 0x1p100 {
			kernel.Scale(1/size, re)
			kernel.Scale(1/size, im)
		}
		end = i
	}
}

// solveShiftedBlock solves (t − shift)·y = (r0, r1) for a 2×2 t, with pivots of at least floor.
func solveShiftedBlock(t Mat, shift, r0, r1 complex128, floor float64) (y0, y1 complex128) {
	a, b := complex(t.At(0, 0), 0)-shift, complex(t.At(0, 1), 0)
	c, d := complex(t.At(1, 0), 0), complex(t.At(1, 1), 0)-shift
	if abs1(c) > abs1(a) {
		a, b, r0, c, d, r1 = c, d, r1, a, b, r0
	}
	a = atLeast(a, floor)
	y1 = (r1 - c/a*r0) / atLeast(d-c/a*b, floor)
	return (r0 - b*y1) / a, y1
}

func abs1(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

func atLeast(pivot complex128, floor float64) complex128 {
	if abs1(pivot) < floor {
		return complex(floor, 0)
	}
	return pivot
}
