package mor

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/pencil"
)

const (
	// widestSpectrum is the ratio to the fastest mode below which a mode counts as an integrator.
	widestSpectrum = 1e-13
	// powerSteps estimate an end of the spectrum. The range has a decade to spare.
	powerSteps = 4
	// asymptoteTol is the distance from a power law within which a decade at an end shows nothing new.
	asymptoteTol = 1e-3
	// faint is the part of the peak below which the response is of no interest.
	faint = 1e-9
	// perDecade is the least density of the grid.
	perDecade = 20
	// bendTol is the distance, relative to its norm, that the response may keep from the cubic through its neighbours.
	bendTol = 3e-3
	// neighbourhood is the number of those points, itself included.
	neighbourhood = 5
	// offCentre divides a gap, and misses a pole that has been dropped from its middle.
	offCentre = 0.49
	// finestGap, in the logarithm of the frequency, ends the approach to an undamped resonance.
	finestGap = 1e-7
	// MostFrequencies bounds the grid.
	MostFrequencies = 10000
)

// Grid returns frequencies that cover the dynamics and resolve the resonances, as far as
// MostFrequencies allow, with the response at each.
//
// It halves the gaps around each point that its neighbours fail to predict. The complex response
// falls off only as 1/distance from a pole, so a peak shows long before a point comes near it.
func (s *Sampler) Grid(ctx context.Context) (ws []float64, hs []Matrix, err error) {
	low, high, err := s.span(ctx)
	if err != nil {
		return nil, nil, err
	}
	ws = floats.LogSpan(make([]float64, 1+perDecade*int(math.Round(math.Log10(high/low)))), low, high)
	ws[0], ws[len(ws)-1] = low, high
	if hs, err = s.At(ctx, ws); err != nil {
		return nil, nil, err
	}
	ws, hs = withoutPoles(ws, hs)
	floor := faint * peakOf(hs)
	for len(ws) >= neighbourhood && len(ws) < MostFrequencies {
		added := midpoints(ws, hs, floor)
		if len(added) == 0 {
			break
		}
		added = added[:min(len(added), MostFrequencies-len(ws))]
		more, err := s.At(ctx, added)
		if err != nil {
			return nil, nil, err
		}
		for i, w := range added {
			place, _ := slices.BinarySearch(ws, w)
			ws, hs = slices.Insert(ws, place, w), slices.Insert(hs, place, more[i])
		}
	}
	ws, hs = withoutPoles(ws, hs)
	return ws, hs, nil
}

// withoutPoles drops the points that have no response, unless all are such.
func withoutPoles(ws []float64, hs []Matrix) (keptW []float64, keptH []Matrix) {
	for i, h := range hs {
		if h.finite() {
			keptW, keptH = append(keptW, ws[i]), append(keptH, h)
		}
	}
	if keptW == nil {
		return ws, hs
	}
	return keptW, keptH
}

func peakOf(hs []Matrix) (peak float64) {
	for _, h := range hs {
		if h.finite() {
			peak = max(peak, h.norm())
		}
	}
	return peak
}

// midpoints returns those of the gaps that are too wide, where the response errs most first.
func midpoints(ws []float64, hs []Matrix, floor float64) (added []float64) {
	errs := make([]float64, len(ws)-1)
	for i, h := range hs {
		first := min(max(i-neighbourhood/2, 0), len(ws)-neighbourhood)
		guess := make(Matrix, len(h))
		for j := first; j < first+neighbourhood; j++ {
			if j != i {
				guess.add(complex(lagrange(ws[first:first+neighbourhood], j-first, i-first), 0), hs[j])
			}
		}
		if e := h.distance(guess); e > bendTol*max(h.norm(), floor/bendTol) && guess.finite() {
			for gap := max(i-1, 0); gap <= min(i, len(errs)-1); gap++ {
				errs[gap] = max(errs[gap], e)
			}
		}
	}
	var gaps []int
	for i, e := range errs {
		if e > 0 && math.Log(ws[i+1]/ws[i]) > finestGap {
			gaps = append(gaps, i)
		}
	}
	slices.SortStableFunc(gaps, func(a, b int) int { return cmp.Compare(errs[b], errs[a]) })
	for _, i := range gaps {
		added = append(added, ws[i]*math.Pow(ws[i+1]/ws[i], offCentre))
	}
	return added
}

// lagrange returns the weight of point j in the polynomial, in log w, that the others give at point i.
func lagrange(ws []float64, j, i int) float64 {
	weight := 1.0
	for k, w := range ws {
		if k != i && k != j {
			weight *= math.Log(ws[i]/w) / math.Log(ws[j]/w)
		}
	}
	return weight
}

// span returns the ends of the grid, whole decades apart. It starts from the ends of the
// spectrum, and drops the decades in which the response follows its asymptote, or has died away.
func (s *Sampler) span(ctx context.Context) (low, high float64, err error) {
	slowest, fastest, err := s.model.rates()
	if err != nil {
		return 0, 0, err
	}
	high = math.Pow(10, math.Ceil(math.Log10(fastest))+1)
	if s.model.Ts > 0 {
		high = math.Pi / s.model.Ts
	}
	const leastDecades = 2
	ws := make([]float64, 1+max(int(math.Ceil(math.Log10(high/slowest)))+1, leastDecades))
	for i := range ws {
		ws[i] = high / math.Pow(10, float64(len(ws)-1-i))
	}
	hs, err := s.At(ctx, ws)
	if err != nil {
		return 0, 0, err
	}
	first, last := 0, len(ws)-1
	for last-first > leastDecades && asymptotic(hs[first], hs[first+1], hs[first+2]) {
		first++
	}
	floor := faint * peakOf(hs[first:])
	for s.model.Ts == 0 && last-first > leastDecades && (hs[last-1].norm() < floor || asymptotic(hs[last], hs[last-1], hs[last-2])) {
		last--
	}
	return ws[first], ws[last], nil
}

// asymptotic reports whether three responses, a decade apart, follow a power law.
func asymptotic(a, b, c Matrix) bool {
	guess := make(Matrix, len(b))
	guess.add(complex(b.norm()/a.norm(), 0), b)
	return !a.finite() || c.distance(guess) <= asymptoteTol*c.norm()
}

// rates estimates the least and the largest modulus of an eigenvalue, in units of frequency.
func (m Model) rates() (slowest, fastest float64, err error) {
	op, rest, step := m.Op, real(m.point(0)), cmp.Or(m.Ts, 1)
	start, err := pencil.Confine(op, dense.Gaussian(op.Size(), 1))
	if err != nil {
		return 0, 0, err
	}
	growth := func(apply func(dense.Mat) (dense.Mat, error)) (float64, error) {
		x, norms := start, make([]float64, powerSteps)
		for i := range norms {
			y, err := apply(x)
			if err != nil {
				return 0, err
			}
			x, norms[i] = y, y.Norm()
			x.Scale(1 / norms[i])
		}
		return math.Sqrt(norms[powerSteps-1] * norms[powerSteps-2]), nil // positions and velocities take turns
	}
	if fastest = math.Pi / step; m.Ts == 0 {
		fastest, err = growth(func(x dense.Mat) (dense.Mat, error) { return op.SolveM(op.MulF(x)) })
	}
	if errors.Is(err, pencil.ErrSingular) {
		const unseen = 1e3 // for modes that the sizes of the two matrices do not show
		fastest, err = unseen*op.MulF(start).Norm()/op.MulM(start).Norm(), nil
	}
	if err != nil {
		return 0, 0, err
	}
	if !(fastest > 0) || math.IsInf(fastest, 0) { // it has only integrators, or no dynamics
		return 1, 1, nil
	}
	inverse, err := growth(func(x dense.Mat) (dense.Mat, error) { return op.Solve(-rest, op.MulM(x)) })
	if slowest = widestSpectrum * fastest; inverse > 0 {
		slowest = max(slowest, 1/(inverse*step))
	}
	if errors.Is(err, pencil.ErrSingular) {
		err = nil
	}
	return min(slowest, fastest), fastest, err
}
