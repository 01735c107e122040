package radi

import (
	"context"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
)

const (
	// mostProjected is the rank up to which the eigenvalues of a projection are worth their cost.
	mostProjected = 1000
	// rangeTol is the relative length below which a column adds nothing to a projection.
	rangeTol = 1e-13
	// An eigenvalue may lie on the imaginary axis if its real part is below onAxis times its imaginary part.
	onAxis = 1e-7
	// shiftWidth is the real part of a shift that probes a band, over the width of that.
	shiftWidth = 0.01
)

// probeAxis follows a rising run from start that has stalled at x, as one does where only a narrow band of
// frequencies rules out a solution. It finds such bands on the range of x, and fails with ErrIndefinite if one is real.
//
// Their edges are eigenvalues of the Hamiltonian matrix on the imaginary axis. A step with a shift between two of them is not semidefinite.
func probeAxis(ctx context.Context, p algebraic.Problem, start Start, x lowrank.LDL) error {
	if x.Rank() == 0 || x.Rank() > mostProjected || !x.L.Finite() {
		return nil
	}
	basis, err := pencil.Confine(p.Op, x.L)
	if err != nil {
		return err
	}
	small := algebraic.Project(p.Op, dense.Orth(basis, rangeTol))
	k := small.F.Rows
	hamiltonian := dense.BlockDiag(small.F.T(), small.F)
	hamiltonian.Slice(k, 2*k, k, 2*k).Scale(-1)
	hamiltonian.Slice(0, k, k, 2*k).AddScaled(-1, p.ProjectG(small.Basis))
	hamiltonian.Slice(k, 2*k, 0, k).AddScaled(-1, lowrank.LDL{L: dense.MulTN(small.Test, p.W.L), D: p.W.D}.Dense())
	values, _ := dense.EigValues(hamiltonian) // without them the safeguards decide
	var edges []float64
	for _, v := range values {
		if math.Abs(real(v)) < onAxis*imag(v) {
			edges = append(edges, imag(v))
		}
	}
	slices.Sort(edges)
	start.FeedbackOnly = true
	below := 0.0
	for _, edge := range slices.Compact(edges) {
		shift := complex((below-edge)*shiftWidth, (below+edge)/2)
		solver := New(Options{Limits: algebraic.Limits{MaxIter: 2}, Shifts: shifts.Options{P: []complex128{shift}}})
		if _, err := solver.run(ctx, p, start); err != nil {
			return err
		}
		below = edge
	}
	return nil
}
