package units

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

const (
	// tolerated is the spread of sizes that needs no scaling. It costs X at most
	// its square in accuracy, which leaves eight digits of the default twelve.
	tolerated = 64
	// stiffest is the spread of the states' own rates beyond which the fast ones
	// would drown the residual in rounding errors, as those with a penalty do.
	stiffest = 1 << 24
)

// uniform reports whether a model is evidently in like units throughout, as one
// field on a mesh is. Its X may still have small rows, far from the outputs, but
// those are small in effect too. It is left as it is, and keeps its rank.
func uniform(c system.Instant, slowest float64) bool {
	f, m := c.Stencil[0], c.Stencil[1]
	if c.F != nil {
		f, m = c.F.Matrix(0), c.M.Matrix(0)
	}
	if f == nil {
		return false
	}
	fRows, mRows := rowSums(f), rowSums(m)
	rates := make([]float64, len(fRows))
	for i := range rates {
		rates[i] = fRows[i] / mRows[i]
	}
	// A graded mesh spreads M alone, and a rough coefficient F alone. Units spread both.
	if !(min(spread(fRows), spread(mRows)) <= tolerated*tolerated && spread(rates) <= stiffest && coupled(f, m)) {
		return false
	}
	return f.Symmetric() && m.Symmetric() || actsLikeFlow(c, max(slowest, slices.Min(rates)/stiffest))
}

func rowSums(m linop.Matrix) []float64 {
	rows, _ := m.Dims()
	sums := make([]float64, rows)
	linop.Each(m, func(i, _ int, v float64) { sums[i] += math.Abs(v) })
	return sums
}

func spread(sizes []float64) float64 { return slices.Max(sizes) / slices.Min(sizes) }

// coupled reports whether entries that act about equally in both directions
// link all states.
func coupled(ms ...linop.Matrix) bool {
	n, _ := ms[0].Dims()
	parent := make([]int, n)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for ; parent[i] != i; i = parent[i] {
			parent[i] = parent[parent[i]]
		}
		return i
	}
	groups := n
	for _, m := range ms {
		linop.Each(m, func(i, j int, v float64) {
			if a, b := root(i), root(j); a != b {
				if ratio := math.Abs(v / m.At(j, i)); 1./tolerated <= ratio && ratio <= tolerated {
					parent[a], groups = b, groups-1
				}
			}
		})
	}
	return groups == 1
}

// actsLikeFlow tells a flow from a gradual change of units, whose entries look alike. A
// flow neither amplifies a uniform error, nor has its inputs where X is tiny.
// The shift p is below the rates that matter.
func actsLikeFlow(c system.Instant, p float64) bool {
	n := c.Op.Size()
	problem := c.Algebraic()
	if problem.Inputs() == 0 && n <= 300 {
		return false // nothing shows which states matter, and a full rank costs little
	}
	start := dense.Gaussian(n, 2)
	for i := range n {
		start.Set(i, 0, 1)
	}
	once, err := c.Op.Solve(-p, dense.HCat(c.Op.MulM(start), sources(problem.W)))
	if err != nil {
		return false
	}
	response := once.ColRange(0, start.Cols)
	twice, err := c.Op.Solve(-p, c.Op.MulM(response))
	// The second solve grows by the slowest time constant alone.
	if err != nil || !(response.Norm()/start.Norm() <= tolerated*twice.Norm()/response.Norm()) {
		return false
	}
	sizes := make([]float64, n)
	raise(sizes, once.ColRange(start.Cols, once.Cols), 1)
	var reached, whole float64
	linop.Each(problem.B, func(i, _ int, v float64) { reached, whole = reached+math.Abs(v)*sizes[i], whole+math.Abs(v) })
	return whole*slices.Max(sizes) <= tolerated*tolerated*reached
}
