package system

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/ordering"
)

// leastRenumbered is the order from which blocks of vectors outgrow a core's cache.
const leastRenumbered = 2000

// Renumbered returns the dynamics of s with coupled unknowns close together, and the old number of
// each. A mesh is often numbered as it was refined, and then every sparse product
// fetches its rows from afar, or from another core. If the numbering is good as
// it is, or the matrices at time t are not sparse, the results are s and nil.
func (s *System) Renumbered(t float64) (Dynamics, []int) {
	c, err := s.Parts(t)
	if err != nil || s.N < leastRenumbered {
		return s, nil
	}
	var most *linop.CSR
	for _, m := range slices.Concat(c.F, c.M).Matrices() {
		sparse, ok := m.(*linop.CSR)
		if !ok {
			return s, nil
		} else if most == nil || len(sparse.Idx) > len(most.Idx) {
			most = sparse
		}
	}
	order := ordering.Banded(ordering.Graph{Ptr: most.Ptr, Adj: most.Idx})
	if order == nil {
		return s, nil
	}
	position, old := ordering.Inverse(order), make([]int, s.N)
	for i, unknown := range order {
		old[i] = int(unknown)
	}
	both := func(m linop.Matrix) linop.Matrix { return linop.Permuted(m, position, position) }
	thin := func(x dense.Mat) dense.Mat {
		if x.Cols == 0 {
			return x
		}
		return x.SelectRows(old)
	}
	return renumbered{&System{N: s.N, F: s.F.Map(both), M: s.M.Map(both), U: thin(s.U), V: thin(s.V), Pencils: s.Pencils}, position}, old
}

type renumbered struct {
	*System
	position []int32
}

func (r renumbered) Port(p Port) (linop.Matrix, bool, error) {
	return linop.Permuted(p.Matrix, r.position, nil), true, nil
}
