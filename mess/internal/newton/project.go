package newton

import (
	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
	"github.com/gomess/gomess/mess/internal/mateq"
	"github.com/gomess/gomess/mess/internal/riccati"
)

// project returns the solution of the Riccati equation projected on the range
// of X. It returns x itself if that has the smaller residual, or if the
// projected equation has no stabilizing solution.
func (r *run) project(x iterate) iterate {
	on := riccati.Project(r.Op, x.x.Value().L)
	w := lowrank.LDL{L: dense.MulTN(on.Test, r.W.L), D: r.W.D}
	y, err := mateq.Riccati(on.F, r.ProjectG(on.Basis), w.Dense())
	if err != nil {
		return x
	}
	if projected := r.at(lowrank.LDL{L: on.Basis, D: y}); projected.norm < x.norm {
		return projected
	}
	return x
}
