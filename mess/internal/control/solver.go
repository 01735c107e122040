package control

import (
	"math"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// stepMatrix is A + u vᵀ − E/h, the matrix of an implicit step.
type stepMatrix struct {
	plant pencil.Pencil // (A, E)
	a, e  system.Parts  // their transposes, if the model shows them
	u, v  dense.Mat
	h     float64
}

func (m stepMatrix) closed() pencil.Pencil { return pencil.Updated(m.plant, m.u, m.v) }

// stepSolver solves the systems of one step after another, up to an error of norm tol.
type stepSolver interface {
	solve(m stepMatrix, b dense.Mat, tol float64) (dense.Mat, error)
}

// direct hands each system to the pencil, where nearly each has a new shift.
type direct struct{}

func (direct) solve(m stepMatrix, b dense.Mat, _ float64) (dense.Mat, error) {
	return m.closed().Solve(-1/m.h, b)
}

// These steer a recycler.
const (
	// recycleAbove is the cost of a direct step, in multiplications for each unknown, above which recycling pays.
	recycleAbove = 200
	// basisSize is the most vectors in the subspace, and keptSolutions how many solutions outlast a restart.
	basisSize, keptSolutions = 48, 20
	// mostSolves is the number of expansions after which a step is solved directly.
	mostSolves = 12
	// slowSolves is the number after which a step gets its own matrix as the preconditioner.
	slowSolves = 5
	// mostUnchecked is how many steps in a row may trust an earlier ratio of error to residual.
	mostUnchecked = 10
	// forgetting is the factor by which an earlier ratio still counts.
	forgetting = 0.5
	// shiftRange is the factor by which a step may be longer or shorter than that of its preconditioner.
	shiftRange = 4
	// preconditionerTol is the residual that an iterative pencil may leave in it.
	preconditionerTol = 0.01
)

// newStepSolvers returns a function that makes solvers for the plant of c. They share a preconditioner.
func newStepSolvers(c system.Instant) func() stepSolver {
	cost, n := c.Op.Cost(), c.Op.Size()
	if c.F == nil || c.Op.Dim() < n || n < 10*basisSize || cost.Shift+cost.Column < recycleAbove*float64(n) {
		return func() stepSolver { return direct{} }
	}
	shared := new(preconditioner)
	return func() stepSolver { return &recycler{space: newSubspace(n), preconditioner: shared} }
}

// preconditioner is the inverse of A − E/h at an earlier time, and for another h.
type preconditioner struct {
	plant pencil.Pencil
	h     float64
	held  pencil.Held
}

func (p *preconditioner) set(plant pencil.Pencil, h float64) {
	p.held = nil // its memory may serve the next
	p.plant, p.h = plant.Within(preconditionerTol), h
	p.held = p.plant.Expect([]float64{-1 / h})
}

// follow renews p if it is too far from m. Steps mostly go on changing as they have, so it overshoots.
func (p *preconditioner) follow(m stepMatrix) {
	switch {
	case m.h > shiftRange*p.h:
		p.set(m.plant, m.h*shiftRange*0.9)
	case m.h < p.h/shiftRange:
		p.set(m.plant, m.h)
	}
}

// recycler solves by projection on the solutions so far; see the package's doc.
type recycler struct {
	space          *subspace
	preconditioner *preconditioner
	// ratio estimates the error over h times the residual, and unchecked counts the steps since it was measured.
	ratio     float64
	unchecked int
}

func (r *recycler) solve(m stepMatrix, b dense.Mat, tol float64) (dense.Mat, error) {
	r.space.makeRoom(mostSolves + 1)
	r.unchecked++
	trusted := r.ratio > 0 && r.unchecked <= mostUnchecked
	x, residual := r.space.galerkin(m, b)
	for solves := 0; ; solves++ {
		size := m.h * residual.Norm()
		if size == 0 || trusted && r.ratio*size <= tol {
			r.space.keepSolution()
			return x, nil
		}
		if solves == mostSolves {
			return r.solveDirectly(m, b)
		}
		if r.preconditioner.follow(m); solves == slowSolves {
			r.preconditioner.set(m.plant, m.h)
		}
		z, err := r.preconditioner.plant.Solve(-1/r.preconditioner.h, residual)
		if err != nil {
			return r.solveDirectly(m, b)
		}
		estimate := z.Norm() * max(m.h/r.preconditioner.h, 1)
		r.space.expand(z)
		change := x
		x, residual = r.space.galerkin(m, b)
		change.AddScaled(-1, x)
		r.ratio = max(estimate/size, change.Norm()/size, forgetting*r.ratio)
		if math.IsNaN(r.ratio - r.ratio) {
			r.ratio = 0
			return r.solveDirectly(m, b)
		}
		trusted, r.unchecked = true, 0
	}
}

func (r *recycler) solveDirectly(m stepMatrix, b dense.Mat) (dense.Mat, error) {
	x, err := direct{}.solve(m, b, 0)
	if err == nil && x.Finite() {
		r.space.expand(x.Clone())
	}
	return x, err
}
