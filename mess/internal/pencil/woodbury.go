package pencil

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
)

// woodbury is the part of the formula
//
//	(A + u·vᵀ)⁻¹b = y − z·S⁻¹·vᵀy,  y = A⁻¹b,  z = A⁻¹u,  S = I + vᵀz
//
// that does not depend on b, for one A = F + pM.
type woodbury struct {
	z       dense.Mat
	tol     float64 // of the solve that gave z
	zNorms  []float64
	reach   float64   // Σ ‖z_i‖·‖v_i‖, which bounds the cancellation
	inverse *dense.LU // of S, in real form if complex
	suspect bool      // S may be singular but for rounding
}

// maxKnownValues bounds the memory of the blocks z that an updated pencil keeps.
const maxKnownValues = 8 << 20

// formula applies Woodbury's formula to a real b. It also returns by how much
// cancellation may have amplified the rounding errors.
func (p *updated) formula(shift complex128, b dense.Mat) (x dense.Mat, cancellation float64, err error) {
	w, block := p.recall(shift), b
	if w == nil {
		block = dense.HCat(b, p.u)
	}
	parts, err := p.baseSolve(shift, block)
	if err != nil {
		return x, 0, err
	}
	if w == nil {
		if w, err = p.learn(shift, columns(parts, b.Cols, block.Cols)); err != nil {
			return x, 0, err
		}
	}
	if x = parts[0]; len(parts) > 1 || block.Cols > b.Cols {
		x = columns(parts, 0, b.Cols)
	}
	return x, w.correct(x, dense.MulTN(p.v, x), b.Cols), nil
}

// baseSolve returns the real part of A⁻¹b and, for a complex shift, the imaginary part.
func (p *updated) baseSolve(shift complex128, b dense.Mat) ([]dense.Mat, error) {
	if imag(shift) == 0 {
		x, err := p.Pencil.Solve(real(shift), b)
		return []dense.Mat{x}, err
	}
	re, im, err := p.Pencil.SolveComplex(shift, b)
	return []dense.Mat{re, im}, err
}

// columns copies the same columns of each part, side by side.
func columns(parts []dense.Mat, lo, hi int) dense.Mat {
	views := make([]dense.Mat, len(parts))
	for i, part := range parts {
		views[i] = part.ColRange(lo, hi)
	}
	return dense.HCat(views...)
}

// realForm turns a complex block [re im] into [re im; −im re]. That maps
// products of complex blocks to products of real matrices.
func realForm(x dense.Mat) dense.Mat {
	re, im := halves(x)
	form := dense.BlockDiag(re, re)
	form.Slice(0, x.Rows, re.Cols, x.Cols).CopyFrom(im)
	form.Slice(x.Rows, 2*x.Rows, 0, re.Cols).AddScaled(-1, im)
	return form
}

func newWoodbury(z, v dense.Mat) (*woodbury, error) {
	s := dense.MulTN(v, z)
	if z.Cols > v.Cols {
		s = realForm(s)
	}
	s.AddDiag(1)
	lu, err := dense.FactorLU(s)
	if err != nil {
		return nil, ErrSingular
	}
	w := &woodbury{z: z, zNorms: columnNorms(z, v.Cols), inverse: lu}
	vNorms := columnNorms(v, v.Cols)
	w.reach = dense.DotVec(w.zNorms, vNorms)
	// Entry (i, j) of S errs by about eps·‖v_i‖·‖z_j‖.
	probe := factor.Noise(s.Rows, 2)
	probe.ScaleRows(slices.Repeat(vNorms, s.Rows/v.Cols))
	lu.Solve(probe)
	w.suspect = !(slices.Max(w.weigh(probe)) < 1e10)
	return w, nil
}

// weigh returns Σ ‖z_i‖·|t_ij| for each column j.
func (w *woodbury) weigh(t dense.Mat) []float64 {
	sums := make([]float64, t.Cols)
	for i := range t.Rows {
		for j, v := range t.Row(i) {
			sums[j] += w.zNorms[i%len(w.zNorms)] * math.Abs(v)
		}
	}
	return sums
}

// correct turns the k columns of y into the solution, given t = vᵀy, and returns the cancellation.
func (w *woodbury) correct(y, t dense.Mat, k int) float64 {
	if y.Cols > k {
		t = realForm(t)
	}
	w.inverse.Solve(t)
	dense.Gemm(false, false, -1, w.z, t, 1, y)
	if w.suspect {
		return math.Inf(1)
	} else if w.reach <= maxCancellation {
		return w.reach
	}
	worst, sizes := 0.0, w.weigh(t)
	for j, norm := range columnNorms(y, k) {
		if sizes[j] != 0 {
			worst = max(worst, sizes[j]/norm)
		}
	}
	return worst
}

// harmless reports whether no b can make the formula cancel. For the solution x, t is vᵀx.
func (w *woodbury) harmless() bool { return !w.suspect && w.reach <= maxCancellation }

// prepare learns the formula for a real shift. An error is left for a solve to find.
func (p *updated) prepare(shift float64) {
	if p.recall(complex(shift, 0)) != nil {
		return
	}
	if z, err := p.Pencil.Solve(shift, p.u); err == nil {
		_, _ = p.learn(complex(shift, 0), z)
	}
}

// learn returns the formula for z = A⁻¹u, and keeps it if there is room.
func (p *updated) learn(shift complex128, z dense.Mat) (*woodbury, error) {
	w, err := newWoodbury(z, p.v)
	if err == nil && p.hasRoom(z.Cols) {
		p.mu.Lock()
		defer p.mu.Unlock()
		w.tol = p.tol
		p.known[shift] = w
	}
	return w, err
}

func (p *updated) recall(shift complex128) *woodbury {
	p.mu.Lock()
	defer p.mu.Unlock()
	if w := p.known[shift]; w != nil && w.tol <= p.tol {
		return w
	}
	return nil
}

// hasRoom reports whether blocks z with so many more columns may be kept.
func (p *updated) hasRoom(cols int) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, w := range p.known {
		cols += w.z.Cols
	}
	return cols*p.u.Rows <= maxKnownValues
}
