package mess

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/riccati/safeguard"
	"github.com/gomess/gomess/mess/internal/system"
	"github.com/gomess/gomess/mess/internal/system/plant"
	"github.com/gomess/gomess/opts"
)

// secure passes the result of an iteration on p through the safeguards.
func secure(ctx context.Context, p problem, r algebraic.Result, g safeguard.Guard, h Hooks) (algebraic.Result, error) {
	g.Stalled = p.Shared.Stall() != nil
	r, err := h.watching(g).Secure(ctx, p.Problem, r)
	if errors.Is(err, safeguard.ErrNoStabilizing) {
		return r, inputErrorf("A", "%v", err)
	}
	return r, err
}

// watching returns g with its warnings and its progress sent to h.
func (h Hooks) watching(g safeguard.Guard) safeguard.Guard {
	observer := func(solver string) algebraic.Observer {
		return func(s algebraic.Step) {
			h.progress(Progress{Solver: solver, Step: s.Iteration, Rank: s.Rank, Residual: s.Residual})
		}
	}
	g.Warn, g.ObserveDense = h.Warn, observer("dense")
	if g.Observe == nil {
		g.Observe = observer("radi")
	}
	return g
}

// newSolution returns the fields that all algebraic solvers fill alike.
func newSolution(p problem, r algebraic.Result, o *opts.Options, withChanges bool) *Solution {
	s := &Solution{
		Iterations: r.Iterations, Residuals: r.Residuals, Res0: r.Res0,
		Shifts: r.Shifts, ShiftSeconds: r.ShiftTime.Seconds(),
		Solver: r.Method, Converged: r.Converged, Reason: r.Reason, LinSolves: r.Solves, Options: o,
		BackwardError: r.Backward, Error: r.Error, Equilibrated: p.Units.Scaled(), LinearSolver: p.Shared.Used(),
	}
	if stall := p.Shared.Stall(); stall != nil && !s.Converged {
		s.Reason = stall.Error()
	}
	if p.Units.Scaled() {
		spectral := o.Norm == opts.Spectral
		if s.Res0 = p.ResidualOut(p.Given.Source()).Norm(spectral); s.Res0 == 0 && !r.FeedbackOnly {
			s.Res0 = p.ResidualOut(p.Quadratic(r.X)).Norm(spectral)
		}
		if _, transformed := p.Time.(plant.Discrete); transformed { // the safeguards saw another equation
			s.Residuals[len(s.Residuals)-1] = p.UserResidual(r.X, spectral)
		}
	}
	if withChanges {
		s.Changes = append([]float64{}, r.Changes...)
	}
	return s
}

// outcome returns s with the error that goes with it.
func (s *Solution) outcome() (*Solution, error) {
	if s.Converged {
		return s, nil
	}
	return s, fmt.Errorf("%w: %s (relative residual %.2g after %d iterations)",
		ErrNotConverged, s.Reason, s.Residuals[len(s.Residuals)-1], s.Iterations)
}

// setFeedback sets K from the result.
func (s *Solution) setFeedback(p problem, r algebraic.Result) {
	if r.FeedbackOnly {
		s.K = p.UserFeedback(r.K).Gonum()
	} else {
		s.K = p.FeedbackOf(r.X).Gonum()
	}
}

// setFactors sets Z, and D if the options ask for it or x has no factor Z Zᵀ.
// x is compressed.
func (s *Solution) setFactors(c system.Coordinates, x lowrank.LDL, h Hooks) {
	x = c.SolutionOut(x)
	copied := c.SolutionRows != nil || c.Units.Scaled()
	if x.Rank() == 0 {
		x = lowrank.LDL{L: dense.New(x.L.Rows, 1), D: dense.Eye(1)}
	}
	if !s.Options.LDLT {
		// Negative eigenvalues within the error of x are part of that error.
		noise := float64(x.L.Rows) * dense.Eps
		if len(s.Residuals) > 0 {
			noise = max(noise, min(s.Residuals[len(s.Residuals)-1], 1e-8))
		}
		if d := x.D.Diagonal(); copied && slices.Min(d) > 0 { // a large factor is not copied again
			for j := range d {
				d[j] = math.Sqrt(d[j])
			}
			x.L.ScaleCols(d)
			s.Z = x.L.Gonum()
			return
		}
		if z, ok := squareRoot(x, noise); ok {
			s.Z = z.Gonum()
			return
		}
		h.warnf("the solution is indefinite, and is returned as Z*D*Z'")
		s.Options.LDLT = true
	}
	if !copied {
		x.L = x.L.Clone()
	}
	s.Z, s.D = x.L.Gonum(), x.D.Clone().Gonum()
}

// squareRoot returns z with z zᵀ = x for a compressed x, unless x has a negative
// eigenvalue above noise times the largest.
func squareRoot(x lowrank.LDL, noise float64) (z dense.Mat, ok bool) {
	var positive []int
	var roots []float64
	for j, d := range x.D.Diagonal() {
		switch {
		case d > 0:
			positive, roots = append(positive, j), append(roots, math.Sqrt(d))
		case -d > noise*x.D.At(0, 0):
			return dense.Mat{}, false
		}
	}
	z = x.L.SelectCols(positive)
	z.ScaleCols(roots)
	return z, true
}

// setRemainder sets the factors of the final residual. Where the signs allow it,
// the centre matrix is the given one, that of the equation's constant term. Otherwise it
// holds only signs, so that ‖WᵀW‖ is the norm of the residual, as scripts expect of the factor W.
func (s *Solution) setRemainder(remainder lowrank.LDL, centre dense.Mat) {
	factor, ok := withCentre(remainder, centre)
	if !ok {
		factor, centre = withSigns(remainder.Compress(dense.Eps))
	}
	s.ResFactor = factor.Clone().Gonum()
	if !mat.Equal(centre.Gonum(), dense.Eye(centre.Rows).Gonum()) {
		s.ResCenter = centre.Clone().Gonum()
	}
}

// withSigns returns l and a diagonal of ±1 with l·signs·lᵀ = x for a compressed x.
func withSigns(x lowrank.LDL) (l, signs dense.Mat) {
	if x.Rank() == 0 {
		return dense.New(x.L.Rows, 1), dense.Eye(1)
	}
	roots, diagonal := x.D.Diagonal(), x.D.Diagonal()
	for j, d := range diagonal {
		roots[j], diagonal[j] = math.Sqrt(math.Abs(d)), math.Copysign(1, d)
	}
	l = x.L.Clone()
	l.ScaleCols(roots)
	return l, dense.Diag(diagonal)
}

// withCentre returns l with l·centre·lᵀ = x for an x with diagonal D. That takes
// an eigenvalue of centre with the right sign for each column of x.
func withCentre(x lowrank.LDL, centre dense.Mat) (l dense.Mat, ok bool) {
	// Of a definite centre a leading block will do, and spares the cubic cost of the whole.
	if k := max(x.Rank(), 1); k < centre.Rows {
		if l, ok := withCentre(x, centre.Slice(0, k, 0, k)); ok {
			return dense.HCat(l, dense.New(l.Rows, centre.Rows-k)), true
		}
	}
	w, v, err := dense.SymEig(centre)
	if err != nil {
		return dense.Mat{}, false
	}
	mix := dense.New(x.Rank(), len(w))
	low, high := 0, len(w)-1
	for j, d := range x.D.Diagonal() {
		i := low
		if d > 0 {
			i = high
			high--
		} else {
			low++
		}
		if j >= len(w) || w[i] == 0 || d/w[i] < 0 {
			return dense.Mat{}, false
		}
		mix.Set(j, i, math.Sqrt(d/w[i]))
	}
	return dense.Mul(x.L, dense.MulNT(mix, v)), true
}
