package control

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/system"
)

// Gains are the K of a result, at its times.
type Gains struct {
	Times []float64 // rising; nil for a constant K
	// At returns a new copy of K at Times[i], for one i after another, and again in each period.
	At func(i int) (dense.Mat, error)
	// Offsets, unless the zero Mat, has the feedforward that goes with each.
	Offsets dense.Mat
}

func (g Gains) constant() bool { return g.Times == nil }

// affine is the input u = offset − gain·x.
type affine struct{ gain, offset dense.Mat }

func (a affine) of(x dense.Mat) dense.Mat {
	u := a.offset.Clone()
	dense.Gemm(false, false, -1, a.gain, x, 1, u)
	return u
}

// cubicPoints is the number of gains that one between them is made of.
const cubicPoints = 4

// interpolant gives Gains at any time, holding only a few of them.
type interpolant struct {
	Gains
	in     func(k dense.Mat) dense.Mat // to the solvers' coordinates
	breaks []float64                   // rising
	near   float64                     // times that differ by no more are the same

	held  []affine
	first int // the index of held[0]
}

func (l *loop) newInterpolant(g Gains, field string, in func(dense.Mat) dense.Mat, breaks []float64) (*interpolant, error) {
	p := &interpolant{Gains: g, in: in, breaks: breaks}
	if g.constant() {
		return p, nil
	}
	p.near = max(l.Ts/2, 64*dense.Eps*max(math.Abs(g.Times[0]), math.Abs(g.Times[len(g.Times)-1])))
	if from, to := l.Times[0], l.Times[len(l.Times)-1]; g.Times[0] > from+p.near || g.Times[len(g.Times)-1] < to-p.near {
		return nil, system.DataErrorf(field, "covers t = %v to %v, but the run lasts from %v to %v", g.Times[0], g.Times[len(g.Times)-1], from, to)
	}
	for i := 1; i < len(g.Times) && l.Ts > 0; i++ {
		if g.Times[i]-g.Times[i-1] > l.Ts+p.near {
			return nil, system.DataErrorf(field, "is not saved after t = %v, but discrete time needs it at every sample; solve without bdf.save_steps", g.Times[i-1])
		}
	}
	if l.Ts == 0 && len(g.Times) < cubicPoints {
		return nil, system.DataErrorf(field, "is saved at %d times, too sparsely to interpolate; %s", len(g.Times), saveMore)
	}
	return p, nil
}

// reach returns how far a step from t may go, so that it spans few gains.
func (p *interpolant) reach(t float64) float64 {
	const few = 32
	if i, _ := slices.BinarySearch(p.Times, t); i+few < len(p.Times) {
		return p.Times[i+few] - t
	}
	return math.Inf(1)
}

// forget drops the gains that no time from t on needs. An earlier t than before starts over.
func (p *interpolant) forget(t float64) {
	i, _ := slices.BinarySearch(p.Times, t)
	if drop := min(i-cubicPoints-1-p.first, len(p.held)); drop > 0 {
		p.held, p.first = slices.Delete(p.held, 0, drop), p.first+drop
	} else if i < p.first {
		p.held, p.first = nil, 0
	}
}

func (p *interpolant) saved(i int) (affine, error) {
	for next := p.first + len(p.held); next <= i; next++ {
		k, err := p.At(next)
		if err != nil {
			return affine{}, err
		}
		a := affine{p.in(k), dense.New(k.Rows, 1)}
		if p.Offsets.Cols > 0 {
			a.offset.CopyFrom(p.Offsets.ColRange(next, next+1))
		}
		p.held = append(p.held, a)
	}
	return p.held[i-p.first], nil
}

// weights returns those that make the gain at time t of the saved ones from first on, and
// those that make its spread: by how much a quadratic would differ from that cubic.
func (p *interpolant) weights(t float64) (first int, cubic, spread []float64) {
	i, _ := slices.BinarySearch(p.Times, t-p.near)
	if p.constant() || i == len(p.Times) || p.Times[i] <= t+p.near {
		return max(min(i, len(p.Times)-1), 0), []float64{1}, []float64{0}
	}
	lo, hi := p.smoothAround(t)
	first = max(lo, min(i-cubicPoints/2, hi-cubicPoints))
	nodes := p.Times[first : first+cubicPoints]
	spread = append(bdf.Interpolant(nodes[:cubicPoints-1], t), 0)
	if t-nodes[0] > nodes[cubicPoints-1]-t {
		spread = append([]float64{0}, bdf.Interpolant(nodes[1:], t)...)
	}
	cubic = bdf.Interpolant(nodes, t)
	for j, w := range cubic {
		spread[j] = w - spread[j]
	}
	return first, cubic, spread
}

// at returns the gain at time t.
func (p *interpolant) at(t float64) (sum affine, err error) {
	first, weights, _ := p.weights(t)
	for j, w := range weights {
		a, err := p.saved(first + j)
		if err != nil || len(weights) == 1 {
			return a, err
		}
		if j == 0 {
			sum = affine{dense.New(a.gain.Rows, a.gain.Cols), dense.New(a.gain.Rows, 1)}
		}
		sum.gain.AddScaled(w, a.gain)
		sum.offset.AddScaled(w, a.offset)
	}
	return sum, nil
}

// input returns that for x at time t, and its spread.
func (p *interpolant) input(t float64, x dense.Mat) (u, spread dense.Mat, err error) {
	return p.signal(t, func(a affine) dense.Mat { return a.of(x) })
}

// transposed returns Kᵀy at time t, and its spread.
func (p *interpolant) transposed(t float64, y dense.Mat) (product, spread dense.Mat, err error) {
	return p.signal(t, func(a affine) dense.Mat { return dense.MulTN(a.gain, y) })
}

// signal interpolates what a linear function makes of the gains.
func (p *interpolant) signal(t float64, f func(affine) dense.Mat) (value, spread dense.Mat, err error) {
	first, weights, spreads := p.weights(t)
	for j, w := range weights {
		a, err := p.saved(first + j)
		if err != nil {
			return value, spread, err
		}
		own := f(a)
		if j == 0 {
			value, spread = dense.New(own.Rows, 1), dense.New(own.Rows, 1)
		}
		value.AddScaled(w, own)
		spread.AddScaled(spreads[j], own)
	}
	return value, spread, nil
}

// smoothAround returns the range of the times that no break parts from t, or all if those are too few.
func (p *interpolant) smoothAround(t float64) (lo, hi int) {
	lo, hi = 0, len(p.Times)
	next, _ := slices.BinarySearch(p.breaks, t)
	if next > 0 {
		lo, _ = slices.BinarySearch(p.Times, p.breaks[next-1]+p.near)
	}
	if next < len(p.breaks) {
		hi, _ = slices.BinarySearch(p.Times, p.breaks[next]-p.near)
	}
	if hi-lo < cubicPoints {
		return 0, len(p.Times)
	}
	return lo, hi
}
