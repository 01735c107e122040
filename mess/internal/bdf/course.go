package bdf

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// Course is the way of an integration that chooses its steps, with what is
// known in advance of the coefficients along it.
type Course struct {
	// Pieces follow each other from the start to the finish.
	Pieces  []Piece
	span    float64
	spacing float64 // of floating-point numbers, at the time that is furthest from zero
	signals []*signal
}

// Piece is a stretch of time within which no coefficient jumps or kinks.
type Piece struct {
	From, To float64 // falling
	// first and last are the nearest times to those at which the coefficients are the piece's own.
	first, last float64
}

// Length returns that of the piece.
func (p Piece) Length() float64 { return p.From - p.To }

// Time returns when to evaluate the coefficients at a distance into the piece.
func (p Piece) Time(distance float64) float64 {
	if distance >= p.Length() {
		return p.last
	}
	return max(min(p.From-distance, p.first), p.last)
}

// Margin returns how far from its nominal time rounding errors may put a jump.
func (g Grid) Margin() float64 { return 32 * dense.Eps * g.extent() }

func (g Grid) extent() float64 { return max(math.Abs(g.Times[0]), math.Abs(g.Start())) }

// Breaks returns, rising, the times at which coefficients are declared to jump or kink.
func (g Grid) Breaks(coefs []Coefficient) []float64 {
	var breaks []float64
	from, to := g.User(g.Times[0]), g.User(g.Start())
	for _, c := range coefs {
		if c.Breaks != nil {
			breaks = append(breaks, c.Breaks(min(from, to), max(from, to))...)
		}
	}
	return g.fromUser(breaks)
}

// NewCourse returns the course over a grid. Its pieces end where the coefficients
// break, whether they say so or are found to, and at the further times.
func NewCourse(g Grid, coefs []Coefficient, further ...float64) *Course {
	c := &Course{span: g.Span(), spacing: math.Nextafter(g.extent(), math.Inf(1)) - g.extent()}
	breaks := append(g.Breaks(coefs), further...)
	for _, coef := range coefs {
		s := newSignal(g, coef)
		c.signals = append(c.signals, s)
		if coef.Breaks == nil {
			breaks = append(breaks, s.jumps(c.spacing)...)
		}
	}
	slices.Sort(breaks)
	from, margin := g.Start(), g.Margin()
	for _, t := range slices.Backward(breaks) {
		if t < from-2*margin && t > g.Times[0]+2*margin {
			c.addPiece(from, t, margin)
			from = t
		}
	}
	c.addPiece(from, g.Times[0], margin)
	return c
}

func (c *Course) addPiece(from, to, margin float64) {
	margin = min(margin, (from-to)/4)
	c.Pieces = append(c.Pieces, Piece{from, to, c.inside(from, -margin), c.inside(to, margin)})
}

// inside returns the time nearest to end that is on the same side of any jump as
// end+margin is. Far from zero a margin is long enough for coefficients to change in it.
func (c *Course) inside(end, margin float64) float64 {
	for offset := 0.0; offset < math.Abs(margin); offset += c.spacing {
		t := end + math.Copysign(offset, margin)
		jumps := slices.ContainsFunc(c.signals, func(s *signal) bool {
			near := s.value(end + margin)
			return !(math.Abs(s.value(t)-near) <= 2*math.Abs(s.value(end+2*margin)-near)+roundingShare*math.Abs(near))
		})
		if !jumps {
			return t
		}
		offset *= 2
	}
	return end + margin
}

// Constant reports whether no coefficient is seen to change within a piece.
func (c *Course) Constant(p Piece) bool {
	const looks = 5 // in a piece that is too short to hold others
	for _, s := range c.signals {
		value := s.value(p.first)
		differs := func(v float64) bool { return !(math.Abs(v-value) <= 4*dense.Eps*math.Abs(value)) }
		lo, hi := s.within(p.last, p.first, c.spacing)
		if slices.ContainsFunc(s.values[lo:hi], differs) {
			return false
		}
		if slices.ContainsFunc(append(scattered(p.last, p.first, looks), p.last), func(t float64) bool { return differs(s.value(t)) }) {
			return false
		}
	}
	return true
}

// within returns the range of the searched times that are inside an interval by a margin.
func (s *signal) within(early, late, margin float64) (lo, hi int) {
	lo = sort.SearchFloat64s(s.times, early+margin)
	return lo, max(sort.SearchFloat64s(s.times, late-margin), lo)
}

// HidesPulse reports whether a coefficient does more between two distances into a piece
// than shows at the nodes. What shows there also shows in the estimate of a step's error.
// Changes below tol, relative, do not count.
func (c *Course) HidesPulse(p Piece, from, to float64, nodes []float64, tol float64) bool {
	early, late := p.Time(to), p.Time(from)
	if late-early <= 256*c.spacing {
		return false
	}
	values := make([]float64, len(nodes))
	for _, s := range c.signals {
		// A pulse at an end of the step is there for an integrator that has no node at it.
		lo, hi := s.within(early, late+c.spacing, 0)
		if lo == hi {
			continue
		}
		for j, node := range nodes {
			values[j] = s.value(p.Time(node))
		}
		size := max(floats.Norm(values, math.Inf(1)), floorShare*s.spread)
		shown := math.Abs(floats.Dot(miss(nodes), values)) + tol*min(size, s.spread) + roundingShare*size
		for i := lo; i < hi; i++ {
			t := s.times[i]
			if t <= p.first && math.Abs(floats.Dot(Interpolant(nodes, p.From-t), values)-s.values[i]) > shown {
				return true
			}
		}
	}
	return false
}
