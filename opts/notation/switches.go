package notation

import (
	"math"
	"slices"
)

// A toggle is a place in an expression that is not smooth: it changes its branch
// where level(guard(t)) changes.
type toggle struct {
	guard node
	level func(float64) float64
}

// noteToggle records the toggle of an operator or function, if it has one.
func (p *parser) noteToggle(name string, args ...node) {
	var next toggle
	switch name {
	case "<", "<=", ">", ">=", "min", "max":
		next = toggle{apply2(operators["-"], args[0], args[1]), sign}
	case "abs", "sign", "heaviside", "atan2":
		next = toggle{args[0], sign}
	case "floor", "ceil", "round", "fix":
		next = toggle{args[0], func(x float64) float64 { f, _ := functions1[name](x); return f }}
	case "mod", "rem":
		next = toggle{apply2(operators["/"], args[0], args[1]), math.Floor}
	default:
		return
	}
	p.toggles = append(p.toggles, next)
}

const (
	// scanPoints is the number of even intervals in which a guard may turn once.
	scanPoints = 1 << 12
	// maxBreaks ends the search in an expression that switches without end.
	maxBreaks = 1 << 18
)

// Breaks returns, rising, the times from one to another at which a comparison or a
// function such as abs, floor or mod changes its branch. However short a pulse is,
// it is found, unless the argument that makes it turns thousands of times.
func (e *Expr) Breaks(from, to float64) []float64 {
	if len(e.toggles) == 0 || !(from < to) {
		return nil
	}
	b := bisector{resolution: 2 * eps * max(math.Abs(from), math.Abs(to))}
	points := make([]float64, scanPoints+1)
	for i := range points {
		points[i] = from + (to-from)*float64(i)/scanPoints
	}
	var breaks []float64
	// Inner toggles come first, so a guard is monotone between the points that its
	// own toggles and its turns add.
	for _, g := range e.toggles {
		turns := b.changes(points, func(t float64) float64 { return sign(g.guard(t).slope) })
		points = merged(points, turns)
		found := b.changes(points, func(t float64) float64 { return g.level(g.guard(t).value) })
		points = merged(points, found)
		for i := 1; i < len(found); i += 2 {
			breaks = append(breaks, found[i])
		}
	}
	slices.Sort(breaks)
	return b.distinct(breaks, from, to)
}

func merged(a, b []float64) []float64 {
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(a, b))))
}

// bisector locates the changes of a piecewise constant function.
type bisector struct{ resolution float64 }

// changes returns a time just before and one just after each change of f that
// shows at the rising points.
func (b bisector) changes(points []float64, f func(float64) float64) (pairs []float64) {
	var search func(lo, hi, atLo, atHi float64)
	search = func(lo, hi, atLo, atHi float64) {
		middle := lo + (hi-lo)/2
		switch {
		case atLo == atHi || math.IsNaN(atLo-atHi) || len(pairs) >= 2*maxBreaks:
		case hi-lo <= b.resolution || middle == lo || middle == hi:
			pairs = append(pairs, lo, hi)
		default:
			atMiddle := f(middle)
			search(lo, middle, atLo, atMiddle)
			search(middle, hi, atMiddle, atHi)
		}
	}
	last := f(points[0])
	for i, t := range points[1:] {
		next := f(t)
		search(points[i], t, last, next)
		last = next
	}
	return pairs
}

// distinct keeps one of the rising times that differ only by rounding, and none
// that differ so from the ends.
func (b bisector) distinct(times []float64, from, to float64) (kept []float64) {
	for _, t := range times {
		if t-from > 4*b.resolution && to-t > 4*b.resolution {
			kept, from = append(kept, t), t
		}
	}
	return kept
}
