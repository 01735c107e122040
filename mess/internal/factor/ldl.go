package factor

import (
	"math"

	"github.com/gomess/gomess/mess/internal/par"
	"github.com/gomess/gomess/mess/internal/spkernel"
)

// maxGrowth bounds the diagonal of |L||D||Lᵀ| relative to that of |A|, and with
// it the backward error. The ratio is one for a definite matrix.
const maxGrowth = 30

// factorLDL factors a symmetric matrix without pivoting and sets its scaling.
// It returns nil if that is not stable. The sign is as in Factor.Sign.
func (a *Analysis) factorLDL(s *system) (inv *sparseInverse, sign int) {
	scale := make([]float64, s.Rows)
	for i, k := range a.diagonal {
		if k < 0 || s.Val[k] == 0 {
			return nil, 0
		}
		scale[i] = 1 / math.Sqrt(math.Abs(s.Val[k]))
	}
	sweeps := make([]spkernel.Sweep, len(a.tasks))
	ok := a.run(func(t int) { sweeps[t] = a.tasks[t].newSweep() }, func(t int, w *worker, f *front) bool {
		return w.eliminateSymmetric(a, f, s.Val, &sweeps[t])
	})
	if !ok {
		return nil, 0
	}
	if sign = commonSign(sweeps); sign == 0 {
		for u, g := range growth(sweeps, s.Rows) {
			if c := scale[a.order[u]]; !(g*c*c <= maxGrowth) {
				return nil, 0
			}
		}
	}
	s.rowScale, s.colScale = scale, scale
	return &sparseInverse{analysis: a, lower: sweeps, upper: sweeps, source: a.order, rowScale: a.ones, colScale: a.ones}, sign
}

// commonSign returns the sign of the pivots, or 0 if they differ.
func commonSign(sweeps []spkernel.Sweep) int {
	var seen [2]int
	for _, s := range sweeps {
		for _, b := range s.Blocks {
			for r := range int(b.Pivots) {
				seen[math.Float64bits(s.Value[b.Value+r*int(b.Len)+r])>>63] = 1
			}
		}
	}
	return seen[0] - seen[1]
}

// growth returns the diagonal of |L||D||Lᵀ|.
func growth(sweeps []spkernel.Sweep, n int) []float64 {
	g := make([]float64, n)
	for _, s := range sweeps {
		for _, b := range s.Blocks {
			index := s.Index[b.Index:][:b.Len]
			for r := range int(b.Pivots) {
				row := s.Value[b.Value+r*len(index):][:len(index)]
				d := math.Abs(1 / row[r])
				g[index[r]] += d
				for k := r + 1; k < len(row); k++ {
					g[index[k]] += d * row[k] * row[k]
				}
			}
		}
	}
	return g
}

// eliminateSymmetric assembles and factors the upper triangle of a front.
func (w *worker) eliminateSymmetric(a *Analysis, f *front, values []float64, out *spkernel.Sweep) bool {
	m, k := len(f.index), f.pivots
	w.panel = resize(w.panel, k*m)
	t := triangle{m: m, a: w.newFront(m), u: w.panel}
	for _, e := range f.entries[:f.upper] {
		t.a[int(e.row)*m+int(e.col)] = values[e.source]
	}
	for c, id := range f.children {
		places, from := a.fronts[id].relative, w.children[c].values
		for i, p := range places {
			from = scatterAdd(t.a[int(p)*m:][:m], places[i:], from)
		}
	}
	if !t.factor(0, k) {
		return false
	}
	t.update(0, k, m)
	record(out, f.index, k, t.u, m)
	to := w.send(f, (m-k)*(m-k+1)/2, nil, nil)
	for i := k; i < m; i++ {
		to = to[copy(to, t.a[i*m+i:(i+1)*m]):]
	}
	return true
}

// scatterAdd adds the first values to row at the given places, and returns the others.
func scatterAdd(row []float64, places []int32, values []float64) []float64 {
	for k, v := range values[:len(places)] {
		row[places[k]] += v
	}
	return values[len(places):]
}

// triangle is a symmetric front of order m. An eliminated row of a is that of
// D·Lᵀ, and the same row of u is that of Lᵀ, with D⁻¹ on the diagonal.
type triangle struct {
	m    int
	a, u []float64
}

// factor eliminates rows [lo, hi), to which all earlier pivots have been applied.
func (t *triangle) factor(lo, hi int) bool {
	const rowByRow = 16
	if hi-lo > rowByRow {
		mid := lo + (hi-lo+rowByRow)/(2*rowByRow)*rowByRow
		if !t.factor(lo, mid) {
			return false
		}
		t.update(lo, mid, hi)
		return t.factor(mid, hi)
	}
	for m, j := t.m, lo; j < hi; j++ {
		row := t.a[j*m+j : (j+1)*m]
		spkernel.Subtract(1, m-j, j-lo, t.u[lo*m+j:], m, t.a[lo*m+j:], m, row, m)
		inverse := 1 / row[0]
		if inverse == 0 || inverse-inverse != 0 {
			return false
		}
		divide(t.u[j*m+j+1:], row[1:], inverse)
		t.u[j*m+j] = inverse
	}
	return true
}

// update applies the pivots [lo, mid) to rows [mid, hi). It goes by bands of
// rows, and so overshoots the diagonal a little.
func (t *triangle) update(lo, mid, hi int) {
	const narrow, wide = 8, 96
	m, depth := t.m, mid-lo
	if (hi-mid)*(m-mid)*depth < 8*packedWork {
		for i := mid; i < hi; i += narrow {
			spkernel.Subtract(min(narrow, hi-i), m-i, depth, t.u[lo*m+i:], m, t.a[lo*m+i:], m, t.a[i*m+i:], m)
		}
		return
	}
	a, u := t.a, t.u
	par.For((hi-mid+wide-1)/wide, func(band int) {
		i := mid + band*wide
		subtract(min(wide, hi-i), m-i, depth, u[lo*m+i:], a[lo*m+i:], a[i*m+i:], m)
	})
}
