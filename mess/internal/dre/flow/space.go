package flow

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// Space holds the solutions X = V Y Vᵀ of a model. Its test space is M V at one time.
type Space struct {
	reference    system.Instant // of that time
	basis, image dense.Mat      // V and M V, whose columns are orthogonal
	length       float64        // of each column of M V

	// What the latest coefficients have become.
	op      pencil.Pencil
	f       dense.Mat
	mass    *dense.LU
	b       system.Parts
	bTimesV dense.Mat
}

// newSpace returns the space with M V = length·u under c, for an orthonormal u.
func newSpace(c system.Instant, u dense.Mat, length float64) (*Space, error) {
	if c.Op.Dim() < c.Op.Size() { // what rounding left off the constraints is large in the last columns
		u, _ = dense.QR(c.Op.Project(u))
	}
	u.Scale(length)
	basis, err := c.Op.SolveM(u)
	return &Space{reference: c, basis: basis, image: u, length: length}, err
}

// Order returns that of Y.
func (s *Space) Order() int { return s.basis.Cols }

// test returns the coordinates of the projection of r on the range of M V.
func (s *Space) test(r dense.Mat) dense.Mat {
	y := dense.MulTN(s.image, r)
	y.Scale(1 / (s.length * s.length))
	return y
}

// Reduce returns the Y that stands for x.
func (s *Space) Reduce(x lowrank.LDL) lowrank.LDL {
	return lowrank.LDL{L: s.test(s.reference.Op.MulM(x.L)), D: x.D}
}

// Solution returns X, without the eigenvalues of Y below tol times the largest.
func (s *Space) Solution(y lowrank.LDL, tol float64) lowrank.LDL {
	y = y.Compress(tol)
	return lowrank.LDL{L: dense.Mul(s.basis, y.L), D: y.D}
}

// Feedback returns that of X under c.
func (s *Space) Feedback(c system.Instant, y lowrank.LDL) dense.Mat {
	if gain, ok := s.Gain(c, y); ok {
		return dense.MulNT(s.image, gain).T() // the large factor is read in place
	}
	return c.Feedback(lowrank.LDL{L: s.basis, D: y.Dense()})
}

// Gain returns the matrix whose product with Patterns is the feedback, if c has one.
func (s *Space) Gain(c system.Instant, y lowrank.LDL) (dense.Mat, bool) {
	if !c.SameMass(s.reference) || c.Cross.Cols > 0 {
		return dense.Mat{}, false
	}
	return s.gain(c, y), true
}

// Patterns returns (M V)ᵀ.
func (s *Space) Patterns() dense.Mat { return s.image.T() }

// gain returns R⁻¹ Bᵀ V Y.
func (s *Space) gain(c system.Instant, y lowrank.LDL) dense.Mat {
	return y.Apply(linop.Apply(c.RInv, s.inputs(c)).T()).T()
}

// inputs returns Bᵀ V.
func (s *Space) inputs(c system.Instant) dense.Mat {
	if s.b == nil || !slices.Equal(c.B, s.b) {
		s.b, s.bTimesV = c.B, linop.Apply(c.B.Matrix(s.basis.Rows).T(), s.basis)
	}
	return s.bTimesV
}

// equation is Ẏ = f Y + Y fᵀ − Y g Y + w, in the direction of solving.
type equation struct{ f, g, w dense.Mat }

// equation returns the projection of c.
func (s *Space) equation(c system.Instant) (e equation, err error) {
	if c.Op != s.op {
		mass := dense.Eye(s.Order())
		if !c.SameMass(s.reference) {
			mass = s.test(c.Op.MulM(s.basis))
		}
		if s.mass, err = dense.FactorLU(mass); err != nil {
			return e, err
		}
		s.op, s.f = c.Op, s.solve(c.Op.Project(c.Op.MulF(s.basis)))
	}
	u, v := c.Update()
	e.f = s.f.Clone()
	dense.Gemm(false, false, 1, s.solve(u), dense.MulTN(v, s.basis), 1, e.f)
	e.g = dense.MulTN(s.inputs(c), linop.Apply(c.RInv, s.inputs(c)))
	e.g.Symmetrize()
	w := c.Source()
	e.w = lowrank.LDL{L: s.solve(w.L), D: w.D}.Dense()
	return e, nil
}

// solve returns the projection of M⁻¹r.
func (s *Space) solve(r dense.Mat) dense.Mat {
	y := s.test(r)
	s.mass.Solve(y)
	return y
}

// Frequency returns the highest one at which the projection of c rings, in radians.
func (s *Space) Frequency(c system.Instant) (highest float64, err error) {
	const lightlyDamped = 3 // Im λ/Re λ; beyond it no BDF above order 4 is stable
	e, err := s.equation(c)
	if err != nil {
		return 0, err
	}
	values, err := dense.EigValues(e.f)
	for _, v := range values {
		if imag(v) > lightlyDamped*max(real(v), -real(v)) {
			highest = max(highest, imag(v))
		}
	}
	return highest, err
}
