package multigrid

import (
	"math"
	"slices"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/factor"
	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Hierarchy holds the terms on every level. It is safe for concurrent use.
type Hierarchy struct {
	given      []*linop.CSR
	scales     []float64 // what each term is divided by, to suit single precision
	symmetric  []bool
	guide      []float32 // the coefficients of the scaled terms in the matrix that decides the coarsening
	finest     *level
	wide       func() triangles // of the finest level with two rounds of fill
	workspaces spares
}

// level holds the terms in one pattern, which is symmetric and has a full diagonal.
type level struct {
	linop.Pattern
	diagonal []int32 // where each diagonal entry is
	mirror   []int32 // where the entry (j, i) is, for each (i, j)
	terms    []term
	triangles
	// coarser is made on first use, and is nil on the last level.
	coarser  func() *transfer
	analysis func() *factor.Analysis
}

// term is a scaled term on one level. Its sums were taken in double precision.
type term struct {
	val        []float32
	sums, size [2][]float32 // of the entries and of their magnitudes, by rows and by columns
	skew       []float32    // the row sums of |A − Aᵀ|/2; nil for a symmetric term
}

// transfer leads to a coarser level.
type transfer struct {
	prolong, restrict lanes.Sparse
	*level
}

// New returns the hierarchy for combinations of the square terms. Its coarse levels
// suit Σ guide[i]·terms[i], and whatever has like ratios between its large entries.
func New(terms []*linop.CSR, guide []float64) *Hierarchy {
	h := &Hierarchy{given: terms}
	for _, t := range terms {
		h.scales = append(h.scales, typicalEntry(t))
		h.symmetric = append(h.symmetric, t.Symmetric())
	}
	h.finest = h.newLevel(terms)
	h.wide = sync.OnceValue(func() triangles { return newTriangles(filled(filled(h.finest.Pattern))) })
	h.guide, _ = h.normalized(guide)
	return h
}

// typicalEntry returns a power of two near the median of the rows' largest magnitudes.
func typicalEntry(a *linop.CSR) float64 {
	const samples = 1024
	sizes := make([]float64, 0, 2*samples)
	for i := 0; i < a.Rows; i += 1 + a.Rows/samples {
		if row := a.Val[a.Ptr[i]:a.Ptr[i+1]]; len(row) > 0 {
			sizes = append(sizes, max(slices.Max(row), -slices.Min(row)))
		}
	}
	if len(sizes) == 0 {
		sizes = append(sizes, a.Norm())
	}
	slices.Sort(sizes)
	_, exponent := math.Frexp(sizes[len(sizes)/2])
	return math.Ldexp(1, exponent)
}

// normalized returns the coefficients of the scaled terms in scale·Σ coef[i]·terms[i], for a
// scale that brings the entries near 1 and makes most of the diagonal positive.
func (h *Hierarchy) normalized(coef []float64) (scaled []float32, scale float64) {
	largest := math.SmallestNonzeroFloat64
	for t, c := range coef {
		largest = max(largest, math.Abs(c*h.scales[t]))
	}
	_, exponent := math.Frexp(largest)
	scale = math.Ldexp(1, min(-exponent, 1000))
	l, balance := h.finest, 0.0
	for i := 0; i < l.Rows; i += 1 + l.Rows/64 {
		balance += math.Copysign(1, float64(l.entry(h.scaled(coef, scale), l.diagonal[i])))
	}
	scale = math.Copysign(scale, balance)
	return h.scaled(coef, scale), scale
}

func (h *Hierarchy) scaled(coef []float64, scale float64) []float32 {
	scaled := make([]float32, len(coef))
	for t, c := range coef {
		scaled[t] = float32(c * h.scales[t] * scale)
	}
	return scaled
}

// entry returns that at position k of a combination.
func (l *level) entry(coef []float32, k int32) (sum float32) {
	for t, c := range coef {
		sum += c * l.terms[t].val[k]
	}
	return sum
}

// newLevel returns the level with the given terms, which are not scaled.
func (h *Hierarchy) newLevel(terms []*linop.CSR) *level {
	l := &level{terms: make([]term, len(terms))}
	l.Pattern, l.diagonal, l.mirror = commonPattern(terms)
	par.For(len(terms)+1, func(t int) {
		if t == len(terms) {
			l.triangles = newTriangles(l.Pattern)
		} else {
			l.terms[t] = l.newTerm(terms[t], 1/h.scales[t], h.symmetric[t])
		}
	})
	l.analysis = sync.OnceValue(func() *factor.Analysis { return factor.Analyze(l.Pattern) })
	l.coarser = sync.OnceValue(func() *transfer { return h.coarsen(l, terms) })
	return l
}

func (l *level) newTerm(a *linop.CSR, scale float64, symmetric bool) term {
	t := term{val: allocate[float32](len(l.Idx))}
	clear(t.val)
	var sums, size [2][]float64
	for side := range 2 {
		sums[side], size[side] = make([]float64, l.Rows), make([]float64, l.Rows)
	}
	for i := range l.Rows {
		to := l.Ptr[i]
		for k := a.Ptr[i]; k < a.Ptr[i+1]; k++ {
			j, v := a.Idx[k], scale*a.Val[k]
			for l.Idx[to] != j {
				to++
			}
			t.val[to] = float32(v)
			sums[0][i], size[0][i] = sums[0][i]+v, size[0][i]+math.Abs(v)
			sums[1][j], size[1][j] = sums[1][j]+v, size[1][j]+math.Abs(v)
		}
	}
	for side := range 2 {
		t.sums[side], t.size[side] = single(sums[side]), single(size[side])
	}
	if !symmetric {
		t.skew = make([]float32, l.Rows)
		for i := range l.Rows {
			for k := l.Ptr[i]; k < l.Ptr[i+1]; k++ {
				t.skew[i] += abs(t.val[k]-t.val[l.mirror[k]]) / 2
			}
		}
	}
	return t
}

// small reports whether a level is to be factored: its solves then cost no more than a pass over the finest.
func (h *Hierarchy) small(l *level) bool {
	return float64(l.Rows) <= max(64, 2*math.Sqrt(float64(h.finest.Rows)))
}

// coarsen returns the level below l, or nil if the unknowns of l do not group.
func (h *Hierarchy) coarsen(l *level, terms []*linop.CSR) *transfer {
	p := newCouplings(l, h.guide).prolongator()
	if p.Cols == 0 || 3*p.Cols > 2*p.Rows {
		return nil
	}
	r := p.T().(*linop.CSR)
	projected := make([]*linop.CSR, len(terms))
	for t, a := range terms {
		projected[t] = galerkin(r, a, p)
	}
	lanesOf := func(a *linop.CSR) lanes.Sparse { return lanes.Sparse{Ptr: a.Ptr, Idx: a.Idx, Val: single(a.Val)} }
	return &transfer{lanesOf(p), lanesOf(r), h.newLevel(projected)}
}
