package multigrid

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// ErrStalled reports a matrix for which the iteration does not converge.
var ErrStalled = errors.New("multigrid does not converge")

// System is one combination of the terms, or its transpose, ready for solves. It is safe for concurrent use.
type System struct {
	hierarchy *Hierarchy
	cycle
	field      field
	symmetric  bool
	transposed bool
	near       []float64    // the coefficients of the cycle
	exact      []*linop.CSR // the terms, transposed if the system is
	coef       []complex128
	scale      float64   // the factor in re, im and the cycle
	re, im     matrix    // im is empty for a real system
	sizes      []float32 // a bound on the sum of the magnitudes in each of their rows
	indefinite atomic.Bool
}

// System returns Σ coef[i]·terms[i], or its transpose. The real combination near gives the
// preconditioner; for a real coef it is the same.
func (h *Hierarchy) System(coef []complex128, near []float64, transposed bool) (*System, error) {
	return h.system(coef, near, transposed, nil)
}

// Serves reports whether the preconditioner of s is nearly as good as a new one for the given arguments of System.
func (s *System) Serves(near []float64, transposed bool) bool {
	return (transposed == s.transposed || s.symmetric) && slices.EqualFunc(near, s.near, func(a, b float64) bool {
		return math.Abs(a-b) <= maxDrift*math.Abs(b)
	})
}

// Moved returns the system for other coefficients, with the preconditioner of s, which must serve them.
func (s *System) Moved(coef []complex128) *System {
	moved, _ := s.hierarchy.system(coef, s.near, s.transposed, &s.cycle) // only a new cycle can fail
	return moved
}

// system makes a cycle unless one is known.
func (h *Hierarchy) system(coef []complex128, near []float64, transposed bool, known *cycle) (*System, error) {
	s := &System{hierarchy: h, near: near, transposed: transposed, field: realField, symmetric: true, coef: coef, exact: slices.Clone(h.given), sizes: make([]float32, h.finest.Rows)}
	re, im := make([]float64, len(coef)), make([]float64, len(coef))
	scaled, scale := h.normalized(near)
	for t, c := range coef {
		if re[t], im[t] = real(c), imag(c); im[t] != 0 {
			s.field = complexField
		}
		if c != 0 && !h.symmetric[t] {
			if s.symmetric = false; transposed {
				s.exact[t] = h.given[t].T().(*linop.CSR)
			}
		}
		lanes.Axpy(float32(cmplx.Abs(c)*h.scales[t]*math.Abs(scale)), h.finest.terms[t].size[side(transposed)], s.sizes)
	}
	var err error
	s.scale = scale
	if known != nil {
		s.cycle = *known
		s.assemble(re, im)
		return s, nil
	}
	if s.cycle, s.re, err = h.newCycle(scaled, transposed, s.symmetric); err != nil {
		return nil, ErrStalled
	}
	preconditioned := s.re
	if s.field == complexField {
		s.assemble(re, im)
	}
	if s.upwinded {
		s.takeBetter(h.wideCycle(preconditioned))
	}
	return s, nil
}

// assemble sets the matrix, given the parts of its coefficients.
func (s *System) assemble(re, im []float64) {
	h := s.hierarchy
	s.re = h.finest.assemble(h.scaled(re, s.scale), s.transposed)
	if s.field == complexField {
		s.im = h.finest.assemble(h.scaled(im, s.scale), s.transposed)
	}
}

// takeBetter replaces the cycle by another if that reduces a trial residual faster.
func (s *System) takeBetter(other cycle) {
	w := s.hierarchy.workspaces.get(s.hierarchy.finest.Rows)
	defer s.hierarchy.workspaces.put(w)
	rate := func() float64 {
		random, r := rand.New(rand.NewPCG(1, 2)), w.vector(0)
		for i := range r { // with a mean, which only coarse levels or a flow remove
			for l := range r[i] {
				r[i][l] = random.Float32()
			}
		}
		p := pass{System: s, workspace: w}
		p.norms = s.field.norms(sumOfChunks(len(r), func(lo, hi int, sums *[2]wideRow) { addDot(sums, r[lo:hi], r[lo:hi]) })[0])
		for c := range p.goals {
			p.goals[c] = passReduction * p.norms[c]
		}
		start := p.norms[0]
		p.gmres(trialSteps)
		return math.Log(p.norms[0]/start) / float64(p.iterations)
	}
	own := s.cycle
	s.cycle = other
	otherRate := rate()
	if otherRate < math.Log(passReduction)/trialSteps { // no cycle is much faster
		return
	}
	s.cycle = own
	if !(rate() < otherRate) && !math.IsNaN(otherRate) {
		s.cycle = other
	}
}

var timesI = complexField.weights(1, 1, scalars{1i, 1i, 1i, 1i})

// product sets y, at most a chunk, to the rows of the matrix times x from lo on.
func (s *System) product(y, x []lanes.Row, lo int) {
	s.re.product(y, x, lo)
	if s.field == complexField {
		var buffer [chunk]lanes.Row
		s.im.product(buffer[:len(y)], x, lo)
		lanes.Combine(y, y, buffer[:], timesI)
	}
}

// Solve sets x = alpha·A⁻¹b, up to a residual of tol relative to each column of b, or to what
// rounding allows. If A is complex, x and b have their real parts above their imaginary parts.
// x may be b. It returns the iterations of all panels. After an error, the columns from done on are as they were.
func (s *System) Solve(x dense.Mat, alpha float64, b dense.Mat, tol float64) (iterations, done int, err error) {
	width := s.field.columns()
	for ; done < b.Cols; done = min(done+width, b.Cols) {
		end := min(done+width, b.Cols)
		r := s.newRefinement(b.ColRange(done, end), tol)
		err = r.run()
		if err == nil {
			r.deliver(x.ColRange(done, end), alpha)
		}
		s.hierarchy.workspaces.put(r.workspace)
		if iterations += r.iterations; err != nil {
			break
		}
		par.Check()
	}
	return iterations, done, err
}

// Probe solves for random right-hand sides, which fails for a singular matrix. It also returns
// 1 if the matrix is positive definite, −1 if negative definite, and 0 if neither is known.
//
// While CG meets only positive curvature, the roots of its residual polynomial are positive, and so
// no part along a negative eigenvalue shrinks. A random vector has about 1/√n of its norm there.
func (s *System) Probe() (sign int, err error) {
	n := s.hierarchy.finest.Rows
	b := dense.Gaussian(int(s.field)*n, s.field.columns())
	for i := range b.Rows { // lest a part hide in the rows of a soft material
		root := math.Sqrt(float64(s.sizes[i%n]))
		for j := range b.Row(i) {
			b.Row(i)[j] *= root
		}
	}
	if _, _, err := s.Solve(b, 1, b, 1e-3/math.Sqrt(float64(n))); err != nil {
		return 0, err
	}
	if !s.usesCG() || s.bottom != nil && s.bottom.Sign() <= 0 {
		return 0, nil
	}
	return int(math.Copysign(1, s.scale)), nil
}

func (s *System) usesCG() bool { return s.symmetric && s.field == realField && !s.indefinite.Load() }

// Bytes returns about the memory that the system holds beside its hierarchy.
func (s *System) Bytes() int {
	bytes := 4 * (len(s.re.Val) + len(s.im.Val))
	for _, stage := range s.stages {
		bytes += 4*len(stage.Val) + 8*len(stage.lower.Val) + 12*len(stage.sums)
	}
	if s.bottom != nil {
		bytes += s.bottom.Bytes()
	}
	return bytes
}
