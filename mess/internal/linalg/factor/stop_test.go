package factor

import (
	"context"
	"testing"
	"time"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

func TestLongKernelsCanBeStopped(t *testing.T) {
	stops := func(work func()) (stopped bool) {
		defer func() { _, stopped = recover().(*par.Stopped) }()
		work()
		return false
	}
	a := Noise(60, 60)
	symmetric := linop.Sparse(linop.FromDense(dense.MulTN(a, a)))
	analysis := Analyze(symmetric.Pattern)
	ctx, cancel := context.WithCancel(t.Context())
	defer par.Enter(ctx, 1, nil)()
	for cancel(); !stops(par.Check); {
		time.Sleep(10 * time.Millisecond)
	}
	for name, work := range map[string]func(){
		"analysis": func() { Analyze(symmetric.Pattern) },
		"LDL":      func() { _, _ = analysis.Factor(symmetric.Val, nil, true) },
		"LU":       func() { _, _ = analysis.Factor(symmetric.Val, symmetric.Val, false) },
		"dense LU": func() { _, _ = dense.FactorLU(a) },
		"product":  func() { dense.Mul(a, a) },
		"Schur":    func() { _, _, _, _ = dense.Schur(a) },
		"SymEig":   func() { _, _, _ = dense.SymEig(a) },
		"QR":       func() { dense.Orth(a, 0) },
	} {
		if !stops(work) {
			t.Errorf("%s runs to its end", name)
		}
	}
}
