package shifts

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
)

// withSpectrum returns the start of an iteration on a pencil with the given
// eigenvalues, and their conjugates, and a residual of ones.
func withSpectrum(values ...complex128) State {
	var blocks []dense.Mat
	for _, v := range values {
		block := dense.Mat{Rows: 2, Cols: 2, Stride: 2, Data: []float64{real(v), imag(v), -imag(v), real(v)}}
		blocks = append(blocks, block.Slice(0, Steps(v), 0, Steps(v)))
	}
	f := dense.BlockDiag(blocks...)
	family := pencil.NewFamily([]linop.Matrix{linop.FromDense(f), linop.Identity(f.Rows)})
	ones := dense.Mat{Rows: f.Rows, Cols: 1, Stride: 1, Data: slices.Repeat([]float64{1}, f.Rows)}
	return State{Op: family.Pencil([]float64{2, 0}, []float64{0, 2}), Residual: lowrank.LDL{L: ones, D: dense.Eye(1)}}
}

// decades returns count values from −1 to −10ⁿ, evenly spaced in their logarithm.
func decades(n float64, count int) (values []complex128) {
	for i := range count {
		values = append(values, complex(-math.Pow(10, n*float64(i)/float64(count-1)), 0))
	}
	return values
}

// worstDecrease returns the factor by which batch lowers the residual at its worst eigenvalue.
func worstDecrease(batch, spectrum []complex128) (worst float64) {
	for _, lambda := range spectrum {
		r := complex(1, 0)
		for _, p := range batch {
			r *= (lambda - cmplx.Conj(p)) / (lambda + p)
			if imag(p) != 0 {
				r *= (lambda - p) / (lambda + cmplx.Conj(p))
			}
		}
		worst = max(worst, real(r*cmplx.Conj(r)))
	}
	return worst
}

func batchOf(t *testing.T, o Options, tol float64, s State) []complex128 {
	t.Helper()
	batch, err := New(o, tol).Shifts(t.Context(), s)
	if err != nil {
		t.Fatal(err)
	}
	return batch
}

func TestDnInvertsTheEllipticIntegral(t *testing.T) {
	for _, kc := range []float64{0.9, 0.1, 1e-3} {
		m := 1 - kc*kc
		for _, phi := range []float64{0.1, 0.8, 1.5, 1.57} {
			got := dn(mathext.EllipticF(phi, m)/mathext.CompleteK(m), kc)
			if want := math.Sqrt(1 - m*math.Pow(math.Sin(phi), 2)); math.Abs(got-want) > 1e-8*want {
				t.Errorf("kc %g, amplitude %g: got %g, want %g", kc, phi, got, want)
			}
		}
	}
}

func TestWachspressJustMeetsItsTolerance(t *testing.T) {
	spectrum := decades(6, 150)
	o := Options{Method: Wachspress}
	if worst := worstDecrease(batchOf(t, o, 1e-10, withSpectrum(spectrum...)), spectrum); worst > 1e-10 || worst < 1e-11 {
		t.Errorf("the residual falls to %g", worst)
	}
	o.Wachspress, o.NumDesired = "N", 9
	if batch := batchOf(t, o, 1e-10, withSpectrum(spectrum...)); len(batch) != 9 {
		t.Errorf("got %d shifts", len(batch))
	}
}

func TestOscillatingModesGetTheirOwnShifts(t *testing.T) {
	spectrum := append(decades(3, 60), -1+100i, -1+400i)
	for _, method := range []string{Heuristic, Wachspress} {
		batch := batchOf(t, Options{Method: method}, 1e-10, withSpectrum(spectrum...))
		if worst := worstDecrease(batch, spectrum); worst > 1e-6 {
			t.Errorf("%s: the residual falls to %g with %.3g", method, worst, batch)
		}
	}
}

func TestTruncateBoundsTheShifts(t *testing.T) {
	for _, method := range []string{Heuristic, Projection} {
		for _, p := range batchOf(t, Options{Method: method, Truncate: 100}, 0, withSpectrum(-1, -10, -1e4)) {
			if cmplx.Abs(p) > 100 {
				t.Errorf("%s gave %v", method, p)
			}
		}
	}
}

func TestProjectionFollowsTheResidualAndRepeatsShifts(t *testing.T) {
	spectrum := []complex128{-1, -50, -3000}
	s := withSpectrum(spectrum...)
	s.Residual.L.Set(1, 0, 20)
	strategy := New(Options{}, 0)
	first, err := strategy.Shifts(t.Context(), s)
	if err != nil || cmplx.Abs(first[0]+50) > 1e-6 || worstDecrease(first, spectrum) > 1e-12 {
		t.Fatalf("got %v, %v", first, err)
	}
	s = withSpectrum(-1.1, -45, -3200)
	s.Price = 2
	nearby, err := strategy.Shifts(t.Context(), s)
	if err != nil || slices.ContainsFunc(nearby, func(p complex128) bool { return !slices.Contains(first, p) }) {
		t.Errorf("after %v came %v, %v", first, nearby, err)
	}
}

func TestSequenceCyclesAndAvoidsBans(t *testing.T) {
	o := Options{P: []complex128{-1, -3 - 4i, -3 + 4i, -10}, Banned: []complex128{-1, -3 + 4i}, BannedTol: 0.025}
	q := NewSequence(New(o, 0), o)
	for i, want := range []complex128{-1.5, -3.5 - 4i, -10, -1.5} {
		if got, err := q.Next(t.Context(), State{}); got != want || err != nil {
			t.Errorf("shift %d is %v, %v; want %v", i, got, err, want)
		}
	}
}

// Real shifts for so wide and tall a region would be millions.
func TestWachspressEndsOnALightlyDampedStiffSpectrum(t *testing.T) {
	spectrum := []complex128{-1e-3 + 100i, -1, -1e9}
	if batch := batchOf(t, Options{Method: Wachspress}, 1e-10, withSpectrum(spectrum...)); len(batch) > DefaultCount || worstDecrease(batch, spectrum) > 1e-3 {
		t.Errorf("got %d shifts, which leave %g", len(batch), worstDecrease(batch, spectrum))
	}
}

func TestEstimatesOfTheSpectrumStopWhenTold(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, s := range []Strategy{New(Options{Method: Heuristic}, 0), New(Options{Method: Wachspress}, 0), NewPlanner(Options{})} {
		if _, err := s.Shifts(ctx, withSpectrum(-1, -10)); !errors.Is(err, context.Canceled) {
			t.Errorf("%T: got %v", s, err)
		}
	}
}
