package structured

import (
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// reducer reduces a system at one time after another. A system is a list of
// matrices as parts. The first has the algebraic equations and the constraints.
// The others have entries at the states alone, and the last is the mass matrix.
type reducer struct {
	*partition
	first  *linop.CSR  // the first matrix, sorted, at the time of the partition
	border system.Part // what the constraints add to the mass matrix

	whole, algebraic, mass system.Pencils
	known                  map[linop.Matrix]*blocks // of the latest system
	latest                 *reduced
}

// blocks are the pieces of a part. Its right and lower ones link states and algebraic unknowns.
type blocks struct{ whole, state, right, lower, algebraic, padded *linop.CSR }

var (
	errAlgebraic = errors.New("the algebraic block is singular")
	errMass      = errors.New("the mass matrix is singular where the constraints hold")
)

// newReducer completes p, whose states are marked, and reduces the system. If that is
// singular even without redundant equations, the error is errAlgebraic or errMass.
func newReducer(p *partition, shared *pencil.Shared, matrices ...system.Parts) (*reducer, error) {
	f, m := linop.Sparse(matrices[0].Matrix(0)), linop.Sparse(matrices[len(matrices)-1].Matrix(0))
	for again := false; ; again = true {
		p.settle(f, m)
		r := &reducer{partition: p, first: p.arrange(f)}
		for _, pencils := range []*system.Pencils{&r.whole, &r.algebraic, &r.mass} {
			pencils.Analyses = &pencil.Analyses{Shared: shared}
		}
		if p.n > p.nz {
			r.border = system.Part{Coef: 1, Matrix: p.border(r.first)}
		}
		s, err := r.reduce(matrices...)
		if err == nil {
			_, err = s.solveMass(dense.New(p.nx, 1))
		}
		if errors.Is(err, pencil.ErrSingular) {
			err = errMass
		}
		if err == nil || again || p.n == p.nx || !p.dropRedundant(f) {
			return r, err
		}
	}
}

// border returns the matrix that, added to the mass matrix M, makes the system for
// M·x + force = b with an x that meets the constraints. The algebraic unknowns
// appear twice: as they follow from the multipliers, and at the end as they follow from x.
func (p *partition) border(f *linop.CSR) *linop.CSR {
	twin := p.n - p.nx
	isAlgebraic := func(i int) bool { return p.nx <= i && i < p.nz }
	return linop.Assemble(p.nz+twin, p.nz+twin, func(add func(i, j int, v float64)) {
		linop.Each(f, func(i, j int, v float64) {
			switch {
			case i < p.nx && j < p.nx:
			case i >= p.nz && j >= p.nz: // eliminating the algebraic unknowns cancels these
			case isAlgebraic(i) && isAlgebraic(j):
				add(i, j, v)
				add(i+twin, j+twin, v)
			case isAlgebraic(i) && j < p.nx:
				add(i+twin, j, v)
			case isAlgebraic(j) && i >= p.nz:
				add(i, j+twin, v)
			default:
				add(i, j, v)
			}
		})
	})
}

func (r *reducer) split(m linop.Matrix) *blocks {
	if b := r.known[m]; b != nil {
		return b
	}
	w, nx, nz := r.arrange(m), r.nx, r.nz
	b := &blocks{whole: w, state: w.Block(0, nx, 0, nx)}
	if b.padded = b.state; r.n > nz {
		order, _ := r.border.Matrix.Dims()
		b.padded = b.state.Padded(order, order)
	}
	b.right, b.lower, b.algebraic = w.Block(0, nx, nx, nz), w.Block(nx, nz, 0, nx), w.Block(nx, nz, nx, nz)
	return b
}

// reduce returns the same value for as long as the system is the same.
func (r *reducer) reduce(matrices ...system.Parts) (*reduced, error) {
	if r.latest != nil && slices.EqualFunc(matrices, r.latest.matrices, slices.Equal) {
		return r.latest, nil
	}
	known := map[linop.Matrix]*blocks{}
	for _, part := range slices.Concat(matrices...) {
		known[part.Matrix] = r.split(part.Matrix)
	}
	r.known = known
	s := &reduced{partition: r.partition, matrices: matrices}
	for _, parts := range matrices {
		s.whole = append(s.whole, r.pick(parts, func(b *blocks) *linop.CSR { return b.whole }))
		s.state = append(s.state, r.pick(parts, func(b *blocks) *linop.CSR { return b.state }))
	}
	s.family = r.whole.Family(slices.Concat(s.whole...))
	mass := r.pick(matrices[len(matrices)-1], func(b *blocks) *linop.CSR { return b.padded })
	if r.n > r.nz {
		mass = append(mass, r.border)
	}
	s.mass = r.mass.Of(nil, mass)
	if r.nz > r.nx {
		s.right = r.pick(matrices[0], func(b *blocks) *linop.CSR { return b.right })
		s.lower = r.pick(matrices[0], func(b *blocks) *linop.CSR { return b.lower })
		s.algebraic = r.algebraic.Of(nil, r.pick(matrices[0], func(b *blocks) *linop.CSR { return b.algebraic }))
		if _, err := s.algebraic.SolveM(dense.New(r.nz-r.nx, 1)); err != nil {
			return nil, errAlgebraic
		}
	}
	r.latest = s
	return s, nil
}

// pick returns one block of each part. It leaves out the empty ones, but for the
// last resort, so that a block stays the same while other parts vary.
func (r *reducer) pick(parts system.Parts, block func(*blocks) *linop.CSR) (picked system.Parts) {
	for _, part := range parts {
		if b := block(r.known[part.Matrix]); len(b.Val) > 0 {
			picked = append(picked, system.Part{Coef: part.Coef, Matrix: b})
		}
	}
	if picked == nil {
		return system.Parts{{Matrix: block(r.known[parts[0].Matrix])}}
	}
	return picked
}

// borderProbe tells whether the first matrix of a system keeps its constraints.
// It holds random vectors, and their images under the rows and the columns without mass.
type borderProbe struct {
	*partition
	noise, tail dense.Mat
	images      [2]dense.Mat
}

func newBorderProbe(p *partition, f system.Parts) *borderProbe {
	n := len(p.rows.roles)
	b := &borderProbe{partition: p, noise: factor.Noise(n, 1), tail: factor.Noise(n, 1)}
	for _, j := range p.cols.with(state) {
		b.tail.Set(j, 0, 0)
	}
	b.images = b.apply(f)
	return b
}

// apply returns the images at unit length, since a common factor changes no constraint.
func (b *borderProbe) apply(f system.Parts) [2]dense.Mat {
	images := [2]dense.Mat{product(f, b.noise), product(f, b.tail)}
	for i, role := range b.rows.roles {
		if role == state {
			images[0].Set(i, 0, 0)
		}
	}
	for _, y := range images {
		y.Scale(1 / y.Norm())
	}
	return images
}

func (b *borderProbe) matches(f system.Parts) bool {
	for i, y := range b.apply(f) {
		if y.AddScaled(-math.Copysign(1, dense.Dot(y, b.images[i])), b.images[i]); !(y.Norm() <= negligible) {
			return false
		}
	}
	return true
}

// negligible is the relative size of what is put down to rounding in the user's data.
const negligible = 1e-10
