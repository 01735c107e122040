package shifts

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// maxRealShifts bounds a set of optimal shifts. Their number grows without limit
// as the spectrum nears the imaginary axis.
const maxRealShifts = 1000

// wachspress gives the optimal real shifts for an elliptic-function region
// around the spectrum. Where that region is too tall for real shifts, Penzl's
// choice takes over.
type wachspress struct {
	o   Options
	tol float64
}

func (w wachspress) Shifts(ctx context.Context, s State) ([]complex128, error) {
	ritz, err := ritzValues(ctx, s.Op, w.o)
	if err != nil {
		return nil, err
	}
	// The spectrum has real parts in [−b, −a] and lies within the angle alpha.
	a, b, alpha := math.Inf(1), 0.0, 0.0
	for _, lambda := range ritz {
		a, b = min(a, -real(lambda)), max(b, -real(lambda))
		alpha = max(alpha, math.Atan2(imag(lambda), -real(lambda)))
	}
	count := cmp.Or(w.o.NumDesired, DefaultCount)
	cos := math.Cos(alpha)
	m := cos*cos*(1+(a/b+b/a)/2) - 1
	if !(m > 1) || math.IsInf(m, 0) {
		return minimax(ritz, count), nil
	}
	kc := 1 / (m + math.Sqrt(m-1)*math.Sqrt(m+1)) // the complementary modulus
	if w.o.Wachspress != "N" {
		v := mathext.EllipticF(math.Asin(math.Sqrt(min(1, a/(b*kc)))), kc*kc)
		quarterPeriod := mathext.EllipticRF(0, kc*kc, 1)
		needed := quarterPeriod / (2 * math.Pi * v) * math.Log(4/max(w.tol, dense.Eps))
		if !(needed <= maxRealShifts) {
			return minimax(ritz, count), nil
		}
		count = max(1, int(math.Ceil(needed)))
	}
	batch := make([]complex128, count)
	for j := range batch {
		batch[j] = complex(-math.Sqrt(a*b/kc)*dn((float64(j)+0.5)/float64(count), kc), 0)
	}
	// In this order every leading part is a good set too, should fewer steps do.
	return minimax(batch, count), nil
}

// dn returns Jacobi's elliptic function at the fraction f of its quarter
// period, for the complementary modulus kc.
func dn(f, kc float64) float64 {
	if f > 0.5 {
		return kc / dn(1-f, kc) // small values would cancel below
	}
	k1, s := descend(f, kc)
	return (1 - k1*s*s) / (1 + k1*s*s)
}

// descend takes one step of Landen's transformation. It returns the smaller
// modulus k1, and sn for that modulus at the fraction f of its quarter period.
func descend(f, kc float64) (k1, sn float64) {
	k1 = (1 - kc) / (1 + kc)
	if k1 < 1e-9 {
		return k1, math.Sin(f * math.Pi / 2)
	}
	k2, s := descend(f, 2*math.Sqrt(kc)/(1+kc))
	return k1, (1 + k2) * s / (1 + k2*s*s)
}
