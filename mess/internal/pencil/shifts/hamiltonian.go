package shifts

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// The subspace that the modes come from starts with the dimension defaultHistory.
// maxHistory bounds it, since its eigenproblem has cubic cost.
const defaultHistory, maxHistory = 16, 100

// modesPerShift is the dimension that each shift of the last batch justifies, up to defaultHistory.
const modesPerShift = 4

// History holds a Sketch of each of the newest blocks that steps added to the
// solution's factor, oldest first.
type History []dense.Mat

// Add notes the block of a real shift.
func (h *History) Add(block dense.Mat) { h.keep(max(len(*h), defaultHistory), Sketch(block)) }

// AddPair notes the two blocks of a complex shift, and lets the history grow. A few
// estimates outline a real spectrum, but each resonance needs an accurate one.
func (h *History) AddPair(first, second dense.Mat) { h.keep(maxHistory, Sketch(first), Sketch(second)) }

func (h *History) keep(most int, sketches ...dense.Mat) {
	*h = append(*h, sketches...)
	*h = slices.Delete(*h, 0, max(len(*h)-most, 0))
}

// mode is an estimate of an eigenvalue, in the upper left quadrant, with the
// share of the residual that lies along its vector.
type mode struct {
	value  complex128
	weight float64
}

// modes estimates where the residual lies in the spectrum of the closed loop.
//
// The columns of the residual factor are first summed with random signs. In
// expectation that one vector has the same weight on each eigenvalue as the
// whole factor, so the cost does not grow with the rank. The equation for what
// X still lacks is then projected onto a rational Krylov space of that vector.
func (p *Planner) modes(ctx context.Context, s State) ([]mode, error) {
	r := Sketch(s.Residual.L)
	u, err := p.subspace(ctx, s, r)
	if err != nil {
		return nil, err
	}
	small := algebraic.Project(s.Op, u)
	c := dense.MulTN(small.Test, r)
	if !small.F.Finite() {
		return nil, ErrNone
	}
	h := small.F.T()
	if p.options.Method != Projection {
		h = hamiltonian(small.F, p.problem.ProjectG(small.Basis), lowrank.LDL{L: c, D: dominantSign(s.Residual)}.Dense())
	}
	values, re, im, err := dense.Eig(h)
	if err != nil {
		return nil, ErrNone
	}
	k := small.F.Rows
	return p.weigh(values, re.RowRange(0, k), im.RowRange(0, k), c, dense.MulTN(small.MBasis, small.MBasis)), nil
}

// hamiltonian returns a matrix similar to [fᵀ −g; −w −f], with its off-diagonal
// blocks balanced. Its stable eigenvalues are those of the closed loop at the
// solution, and the upper halves of their vectors are its left eigenvectors.
// Where the coupling is negligible, fᵀ alone has those, and is returned.
func hamiltonian(f, g, w dense.Mat) dense.Mat {
	k := f.Rows
	size := math.Sqrt(g.Norm()) * math.Sqrt(w.Norm())
	if !(size > 1e-10*f.Norm()) {
		return f.T()
	}
	h := dense.BlockDiag(f.T(), f)
	h.Slice(k, 2*k, k, 2*k).Scale(-1)
	h.Slice(0, k, k, 2*k).AddScaled(-size/g.Norm(), g)
	h.Slice(k, 2*k, 0, k).AddScaled(-size/w.Norm(), w)
	return h
}

// weigh turns eigenvalues and left eigenvectors re + i·im into modes whose
// weights sum to 1. c is the projected residual, and gram the inner product in
// which the residual is measured.
func (p *Planner) weigh(values []complex128, re, im, c, gram dense.Mat) []mode {
	paired := len(values) > re.Rows // a Hamiltonian matrix has each mode twice
	cre, cim := dense.MulTN(re, c), dense.MulTN(im, c)
	reT, imT, greT, gimT := re.T(), im.T(), dense.MulTN(re, gram), dense.MulTN(im, gram)
	var modes []mode
	total := 0.0
	for i, v := range values {
		if imag(v) < 0 || paired && real(v) > 0 {
			continue
		}
		length := dense.DotVec(reT.Row(i), reT.Row(i)) + dense.DotVec(imT.Row(i), imT.Row(i))
		scale := dense.DotVec(reT.Row(i), greT.Row(i)) + dense.DotVec(imT.Row(i), gimT.Row(i))
		share := dense.DotVec(cre.Row(i), cre.Row(i)) + dense.DotVec(cim.Row(i), cim.Row(i))
		v = intoLeftHalf(v, paired)
		m := mode{v, float64(Steps(v)) * (share / length) * (scale / length)}
		if admissible(v, p.options.Truncate) && m.weight > 0 && !math.IsInf(m.weight, 0) {
			modes = append(modes, m)
			total += m.weight
		}
	}
	for i := range modes {
		modes[i].weight /= total
	}
	return modes
}

// intoLeftHalf mirrors an estimate from the right of the imaginary axis, and
// moves one on it off. A Hamiltonian matrix has such eigenvalues where the
// projected equation has no solution; they then tell no more than a scale.
func intoLeftHalf(v complex128, hamiltonian bool) complex128 {
	size := cmplx.Abs(v)
	if hamiltonian && math.Abs(real(v)) < 1e-12*size {
		return complex(-size, 0)
	}
	return complex(-max(math.Abs(real(v)), 1e-8*size), imag(v))
}

// dimension returns that of the subspace.
func (p *Planner) dimension(s State) int {
	size := max(defaultHistory, len(s.Blocks))
	// A short batch shows that few modes have the weight, and does not repay a search for more.
	if p.alone && p.latest > 0 && size == defaultHistory {
		size = min(size, modesPerShift*p.latest)
	}
	return min(max(cmp.Or(p.options.History, size), 2), maxHistory, s.Op.Dim())
}

// subspace returns an orthonormal basis of the sketches of the newest blocks,
// filled up with a Krylov space of M⁻¹F on M⁻¹r.
func (p *Planner) subspace(ctx context.Context, s State, r dense.Mat) (dense.Mat, error) {
	size := p.dimension(s)
	b := basis{rows: dense.Stale(size, r.Rows)}
	if newest := s.Blocks[max(len(s.Blocks)-size+1, 0):]; len(newest) > 0 {
		b.start(dense.HCat(newest...))
	}
	for next := r; b.count < size; {
		if err := ctx.Err(); err != nil {
			return dense.Mat{}, err
		}
		v, err := s.Op.Within(roughSolve).SolveM(next)
		if err != nil {
			return dense.Mat{}, err
		}
		if !b.add(v) {
			break
		}
		next = s.Op.MulF(b.rows.RowRange(b.count-1, b.count).T())
	}
	if b.count == 0 {
		return dense.Mat{}, ErrNone
	}
	return pencil.Confine(s.Op, b.rows.RowRange(0, b.count).T())
}

// roughSolve is what an iterative solve may leave where it only gives a direction to project on.
const roughSolve = 0.1

// basis is a growing set of orthonormal vectors, held as rows.
type basis struct {
	rows  dense.Mat
	count int
}

// dependent is the share of a vector below which its new part is noise.
const dependent = 1e-12

// start makes b a basis of the columns of v, which it scales.
func (b *basis) start(v dense.Mat) {
	scale := v.ColumnNorms()
	for j, norm := range scale {
		scale[j] = 1 / max(norm, 0x1p-1000)
	}
	v.ScaleCols(scale)
	u := dense.Orth(v, dependent)
	b.count = u.Cols
	dense.Transpose(b.rows.RowRange(0, b.count), u)
}

// add appends the part of the column v that is new, and reports whether there
// is one.
func (b *basis) add(v dense.Mat) bool {
	next := b.rows.RowRange(b.count, b.count+1)
	dense.Transpose(next, v)
	before := next.Norm()
	after := b.project(next)
	if after < 1e-4*before { // else what is left is orthogonal enough for estimates
		after = b.project(next)
	}
	if !(after > dependent*before) {
		return false
	}
	next.Scale(1 / after)
	b.count++
	return true
}

// project removes from the row v its parts along the basis, and returns the norm of the rest.
func (b *basis) project(v dense.Mat) float64 {
	for j := range b.count {
		dense.Axpy(-dense.DotVec(b.rows.Row(j), v.Row(0)), b.rows.Row(j), v.Row(0))
	}
	return v.Norm()
}

// Sketch sums the columns of l with fixed pseudo-random weights near ±1.
func Sketch(l dense.Mat) dense.Mat {
	random := rand.New(rand.NewPCG(1, 2))
	weights := make([]float64, l.Cols)
	for j := range weights {
		u := random.Float64() - 0.5
		weights[j] = math.Copysign(0.75, u) + u
	}
	return dense.Mul(l, dense.Mat{Rows: l.Cols, Cols: 1, Stride: 1, Data: weights})
}

// dominantSign returns the sign of the trace of x, whose D is diagonal, as a
// 1×1 matrix.
func dominantSign(x lowrank.LDL) dense.Mat {
	d, trace := x.D.Diagonal(), 0.0
	for j, norm := range x.L.ColumnNorms() {
		trace += d[j] * norm * norm
	}
	return dense.Diag([]float64{math.Copysign(1, trace)})
}
