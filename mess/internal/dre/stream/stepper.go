// Package stream solves each step of a BDF method afresh, by Newton's method [1] and
// ADI. Its cost does not depend on how far X moves in a step, and so it suits
// steps that are too long for a subspace to serve twice. A step does this:
//
//  1. Extrapolate the feedback. One Newton step from there mostly suffices, and
//     further ones have as few columns as B.
//  2. Factor the constant term from a sketch, without the eigenvalues below TruncTol.
//  3. Solve the Lyapunov equation by ADI. Columns leave as they decay. Each shift costs a
//     factorization in every step, so they come from a [shifts.Series].
//  4. Sample each block of the solution as it comes, and forget it. X follows from the
//     samples (see package sketch), with about the error of a truncation at TruncTol.
//
// No matrix of n rows is orthogonalized. The residual that a step reports is the
// iteration's bound, before X is truncated. A few random vectors check that against
// the residual from scratch, and check both sketches.
//
// [1] Kleinman, On an iterative technique for Riccati equation computations,
// IEEE Trans. Automat. Control 13 (1968).
package stream

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/linalg/sketch"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
	"github.com/gomess/gomess/mess/internal/pencil/shifts"
	"github.com/gomess/gomess/mess/internal/system"
)

// Takes reports whether the method can take a step under c. It checks its
// results by products with the transposes of F and M, and so needs their parts.
func Takes(c system.Instant) bool {
	inputs, _ := c.RInv.Dims()
	return c.F != nil && c.M != nil && c.Op.Dim() == c.Op.Size() && inputs <= maxInputs
}

// Stepper implements bdf.Stepper.
type Stepper struct {
	bdf.Tolerances
	model     system.Model
	past      history
	planner   *shifts.Series
	sampler   *sketch.Sampler
	constants sketch.Series
	g         dense.Mat // the random vectors of the checks
	// The memory of the constant term and of the solution serves from step to step.
	factor dense.Mat
	sum    sketch.Sum

	truncTol        float64 // of the newest solution
	predictionError float64
	work            bdf.Work
}

// New returns a Stepper that continues from past.
func New(m system.Model, tol bdf.Tolerances, past []lowrank.LDL) *Stepper {
	return &Stepper{
		Tolerances: tol, model: m, past: newHistory(past), planner: shifts.NewSeries(slowestRate),
		g: dense.Normal(rand.New(rand.NewPCG(seed, 0)), m.Size(), checks), truncTol: tol.TruncTol,
	}
}

// Work returns that of all steps so far.
func (s *Stepper) Work() bdf.Work { return s.work }

// Overhead returns the work of a step outside ADI, for a solution of order n with k columns.
func Overhead(n, k int) (work bdf.Work) {
	k += 2 * sketch.Spare
	work = stepWork
	work.AddSolves(n, k/2)
	work.Add(n+smallWork*k, k, k)
	return work
}

// PredictionError returns how far the newest gain was from its extrapolation, relative to itself.
func (s *Stepper) PredictionError() float64 { return s.predictionError }

// Advance implements bdf.Stepper.
func (s *Stepper) Advance(ctx context.Context, step bdf.Step) (bdf.Outcome, error) {
	out := bdf.Outcome{Solver: "stream"}
	c, err := s.model.At(step.Time)
	if err != nil {
		return out, err
	}
	truncTol := cmp.Or(step.TruncTol, s.TruncTol)
	e := newEquation(c, step, bdf.Spaced(step, s.Past()), s.g)
	e.tol, e.truncTol = s.Strict(step), max(truncTol, finestTruncation)
	guess := s.past.predict(e, step.Time)
	x, gain, q, err := s.solve(ctx, e, guess, &out)
	if err != nil {
		return out, err
	} else if !q.Meets(e.tol) {
		return out, fmt.Errorf("the relative residual stays at %.2g", q.Residual)
	}
	values, err := dense.SymEigValues(x.D)
	if err != nil {
		return out, err
	}
	out.Residual, out.Backward, out.Converged = q.Residual, q.Backward, true
	if q.Residual > e.tol {
		out.Reason = algebraic.ReasonAttainable
	}
	out.Rank, out.Negative = lowrank.NumericalRank(values, truncTol), bdf.Negativity(values)
	s.past.push(step, x, gain, s.g)
	guess.AddScaled(-1, gain)
	s.truncTol = truncTol
	s.predictionError = dense.Relative(guess.Norm(), gain.Norm())
	return out, nil
}

// solve returns the truncated solution of e, and its gain and quality before truncation.
// If its rank exceeds what was expected, the samples are taken again.
func (s *Stepper) solve(ctx context.Context, e *equation, guess dense.Mat, out *bdf.Outcome) (x lowrank.LDL, gain dense.Mat, q algebraic.Quality, err error) {
	for samples := s.past.expectedRank() + 2*sketch.Spare; ; samples *= 2 {
		p, bound, err := s.newton(ctx, e, guess, samples, out)
		if err != nil {
			return x, gain, q, err
		}
		q = e.quality(p, bound)
		level := e.level(max(dense.Relative(q.Terms, q.Res0), 1))
		x, enough := s.sum.Factor(sketch.TailNorm * level)
		s.work += Overhead(s.model.Size(), x.Rank())
		switch {
		case enough && e.confirms(x, p, level):
			return x, p.gain().Clone(), q, nil
		case enough:
			return x, gain, q, errSketch
		case samples >= s.model.Size():
			return x, gain, q, errNotFinite
		}
	}
}

var errNotFinite = errors.New("the solution is not finite")
