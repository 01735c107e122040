package safeguard

import (
	"context"

	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil/algebraic"
)

// ExamineClaim decides whether the closed loop of x is stable, where x is said to solve p,
// comes from anywhere, and has the given relative residual.
func ExamineClaim(ctx context.Context, p algebraic.Problem, x lowrank.LDL, residual float64) (Stability, error) {
	// With a stable open loop and G, W ⪰ 0, only the stabilizing solution is semidefinite.
	const solved = 1e-8
	if residual <= solved && Semidefinite(x.D) && Definite(p) && p.Op.Dissipative() {
		return Stable, nil
	}
	if !(residual < 1) { // no solution at all, and perhaps too large to compute with
		return Unknown, nil
	}
	return Examine(ctx, p.ClosedLoop(x), nil)
}
