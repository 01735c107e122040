package shifts

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// The numbers of shifts and of Arnoldi steps where the options leave them open.
const (
	DefaultCount        = 25
	DefaultRitz         = 50
	DefaultHarmonicRitz = 25
)

// heuristic is Penzl's strategy: a greedy choice among Ritz values from both
// ends of the spectrum.
type heuristic struct{ o Options }

func (h heuristic) Shifts(ctx context.Context, s State) ([]complex128, error) {
	ritz, err := ritzValues(ctx, s.Op, h.o)
	if err != nil {
		return nil, err
	}
	return minimax(ritz, cmp.Or(h.o.NumDesired, DefaultCount)), nil
}

// minimax picks about count shifts from ritz. The first is the best single one,
// and each further one is the value that those before it damp least.
func minimax(ritz []complex128, count int) []complex128 {
	worst := func(p complex128) (w float64) {
		for _, lambda := range ritz {
			w = max(w, damping(p, lambda))
		}
		return w
	}
	p := slices.MinFunc(ritz, func(a, b complex128) int { return cmp.Compare(worst(a), worst(b)) })
	logLeft := make([]float64, len(ritz))
	var batch []complex128
	for count > 0 {
		batch = append(batch, p)
		count -= Steps(p)
		for i, lambda := range ritz {
			logLeft[i] += math.Log(damping(p, lambda))
		}
		least := slices.Max(logLeft)
		if math.IsInf(least, -1) {
			break
		}
		p = ritz[slices.Index(logLeft, least)]
	}
	return batch
}

// ritzValues estimates the spectrum of op by Arnoldi's process on M⁻¹F and on
// its inverse. It returns the stable values, one of each conjugate pair, or if
// there are none the mirror images of the others.
func ritzValues(ctx context.Context, op pencil.Pencil, o Options) ([]complex128, error) {
	start := dense.New(op.Size(), 1)
	for i := range start.Rows {
		start.Set(i, 0, 1)
	}
	if o.B0 != nil {
		start = dense.From(o.B0)
	}
	start, err := pencil.Confine(op, start)
	if err != nil {
		return nil, err
	}
	ritz, err := arnoldi(ctx, start, min(cmp.Or(o.NumRitz, DefaultRitz), op.Dim()), func(v dense.Mat) (dense.Mat, error) {
		return op.SolveM(op.MulF(v))
	})
	if err != nil {
		return nil, err
	}
	inverse, err := arnoldi(ctx, start, min(cmp.Or(o.NumHRitz, DefaultHarmonicRitz), op.Dim()), func(v dense.Mat) (dense.Mat, error) {
		return op.Solve(0, op.MulM(v))
	})
	if err != nil && !errors.Is(err, pencil.ErrSingular) {
		return nil, err
	}
	for _, mu := range inverse {
		ritz = append(ritz, 1/mu)
	}
	for _, sign := range []complex128{1, -1} {
		var kept []complex128
		for _, lambda := range ritz {
			if lambda *= sign; imag(lambda) >= 0 && admissible(lambda, o.Truncate) {
				kept = append(kept, lambda)
			}
		}
		if len(kept) > 0 {
			return kept, nil
		}
	}
	return nil, ErrNone
}

// arnoldi returns the Ritz values of an operator on the Krylov space of start.
func arnoldi(ctx context.Context, start dense.Mat, steps int, apply func(dense.Mat) (dense.Mat, error)) ([]complex128, error) {
	basis := dense.New(steps, start.Rows) // a vector in each row
	h := dense.New(steps+1, steps)
	v, norm := start.Clone(), start.Norm()
	done := 0
	for done < steps && norm > 0 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		v.Scale(1 / norm)
		dense.Transpose(basis.RowRange(done, done+1), v)
		var err error
		if v, err = apply(v); err != nil {
			return nil, err
		}
		done++
		before, known := v.Norm(), basis.RowRange(0, done)
		for range 2 {
			c := dense.Mul(known, v)
			dense.Gemm(true, false, -1, known, c, 1, v)
			h.Slice(0, done, done-1, done).AddScaled(1, c)
		}
		if norm = v.Norm(); norm < 1e-13*before {
			break // the space is invariant
		}
		h.Set(done, done-1, norm)
	}
	return dense.EigValues(h.Slice(0, done, 0, done))
}
