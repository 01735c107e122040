package factor

import (
	"errors"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// ErrSingular reports a matrix for which no accurate solve is possible.
var ErrSingular = errors.New("matrix is singular to working precision")

// ErrNotFinite reports a matrix with a NaN or an infinity.
var ErrNotFinite = errors.New("matrix has an entry that is not finite")

// inverse is a factorization whose quality is not known yet.
type inverse interface {
	// apply sets x = alpha·A⁻¹b. It allows x to be b.
	apply(x dense.Mat, alpha float64, b dense.Mat)
	// transposed returns that of Aᵀ, on the same triangles.
	transposed() inverse
	bytes() int
}

// Factor is a factorization that has passed a test of its accuracy. It is safe
// for concurrent use.
type Factor struct {
	inverse
	sign     int
	unstable *system // if not nil, solves are refined against it
	marginal bool    // that is needed only where a solve's residual is too large

	transposeOnce sync.Once
	transpose     *Factor
}

// Sign returns 1 if the matrix was found to be positive definite, −1 if
// negative definite, and 0 otherwise.
func (f *Factor) Sign() int { return f.sign }

// Bytes returns the memory that the factorization holds.
func (f *Factor) Bytes() int {
	if f.unstable != nil {
		return f.bytes() + 8*(len(f.unstable.re)+len(f.unstable.im))
	}
	return f.bytes()
}

// Solve sets x = alpha·A⁻¹b. It allows x to be b.
func (f *Factor) Solve(x dense.Mat, alpha float64, b dense.Mat) error {
	if b.Rows == 0 || b.Cols == 0 {
		return nil
	}
	if f.unstable == nil {
		f.apply(x, alpha, b)
		return nil
	}
	if &x.Data[0] == &b.Data[0] {
		b = b.Clone()
	}
	f.apply(x, 1, b)
	var err error
	if !f.marginal || !(f.unstable.backwardError(x, b, dense.Mat{}) <= stableError) {
		err = f.refine(x, b)
	}
	x.Scale(alpha)
	return err
}

func (f *Factor) refine(x, b dense.Mat) error {
	// One step is taken in any case: it repairs errors that are small in norm.
	r := b.Clone()
	f.unstable.addProduct(r, -1, x)
	f.apply(r, 1, r)
	x.AddScaled(1, r)
	return Refine(x,
		func() (dense.Mat, float64) { return r, f.unstable.backwardError(x, b, r) },
		func(r dense.Mat) (dense.Mat, error) { f.apply(r, 1, r); return r, nil })
}

const (
	eps = 0x1p-52
	// stableError is the largest backward error that a solve may have.
	stableError = 200 * eps
)

// Refine improves x by iterative refinement. The function residual returns the
// residual of the current x and its backward error, and correct solves
// approximately. The error is ErrSingular if x does not become accurate.
func Refine(x dense.Mat, residual func() (dense.Mat, float64), correct func(r dense.Mat) (dense.Mat, error)) error {
	r, backward := residual()
	for progress := true; progress && backward > eps; {
		d, err := correct(r)
		if err != nil {
			return err
		}
		x.AddScaled(1, d)
		previous := backward
		r, backward = residual()
		progress = backward < previous/2
	}
	if backward <= stableError {
		return nil
	}
	return ErrSingular
}
