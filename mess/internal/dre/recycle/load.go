package recycle

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/system"
)

// unloaded is what the projected ports of a bordered model keep while only its load changes.
type unloaded struct {
	c      dense.Mat // the reduction of C without the border's row, which holds the reference
	border dense.Mat // the reduction of the border's unit vector
}

// onlyLoadChanged reports whether the ports of c are those of before, but for the reference and the forcing.
func onlyLoadChanged(c, before system.Instant) bool {
	return c.Interior != nil && before.Interior != nil && c.Cross.Cols == 0 && c.Interior.SamePorts(*before.Interior)
}

// reload brings the ports up to date with such coefficients, in one pass over the basis at most.
func (r *reduced) reload(c system.Instant) {
	b, n := r.basis, c.Op.Size()
	if r.unloaded.border.Rows == 0 {
		unit := dense.New(n, 1)
		unit.Set(n-1, 0, 1)
		r.unloaded = unloaded{c: r.ports.c.Clone(), border: b.reduce(unit, b.dim())}
		dense.Gemm(false, false, -1, r.unloaded.border, lastRow(r.instant.C), 1, r.unloaded.c)
	}
	r.ports.c = r.unloaded.c.Clone()
	dense.Gemm(false, false, 1, r.unloaded.border, lastRow(c.C), 1, r.ports.c)
	if c.V.Cols > 0 {
		r.ports.v = dense.MulTN(b.v(), c.V)
	}
}

func lastRow(parts system.Parts) dense.Mat {
	rows, cols := parts[0].Matrix.Dims()
	row := dense.New(1, cols)
	for _, part := range parts {
		for j := range cols {
			row.Data[j] += part.Coef * part.Matrix.At(rows-1, j)
		}
	}
	return row
}
