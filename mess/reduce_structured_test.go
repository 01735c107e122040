package mess_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
)

// transferAt is that of the trial: from its whole pencil where that is regular.
func (s structuredTrial) transferAt(t *testing.T, z complex128) *mat.Dense {
	eq := s.eq
	if eq.Oper.SecondOrder() || strings.Contains(t.Name(), "floating") {
		eq = s.reduction(false)
	}
	at := func(ts mess.Terms) *mat.Dense {
		sum := zerosLike(ts[0].Matrix)
		for _, term := range ts {
			sum.Add(sum, term.Matrix)
		}
		return sum
	}
	return mess.TransferAt(z, at(eq.E), at(eq.A), at(eq.B), at(eq.C), nil)
}

func TestReduceKeepsTheTransferFunctionOfAStructure(t *testing.T) {
	eachStructured(t, 0, func(t *testing.T, s structuredTrial) {
		for _, lqg := range []bool{false, true} {
			r, err := mess.Reduce(t.Context(), s.eq, mess.Truncation{LQG: lqg, Order: 100}, nil, mess.Hooks{})
			if err != nil || r.Stabilizes != lqg {
				t.Fatalf("LQG %v: %v, %+v", lqg, err, r)
			}
			for _, w := range []float64{0.1, 1, 100} {
				z := complex(0, w)
				if gap := relativeGap(mess.TransferAt(z, nil, r.A, r.B, r.C, r.D), s.transferAt(t, z)); !(gap < 1e-7) {
					t.Errorf("LQG %v: off by %.1e at %g", lqg, gap, w)
				}
			}
			if e, _, _, _, _ := s.at(0); math.Abs(mat.Trace(times(r.TL.T(), e, r.TR))/float64(r.A.RawMatrix().Rows)-1) > 1e-6 {
				t.Errorf("LQG %v: the bases do not make E the identity", lqg)
			}
		}
	})
}

func TestSigmaOfAStructure(t *testing.T) {
	eachStructured(t, 0, func(t *testing.T, s structuredTrial) {
		r, err := mess.Sigma(t.Context(), s.eq, nil, nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		for _, k := range []int{0, len(r.W) / 2, len(r.W) - 1} {
			if gap := relativeGap(mess.Stacked(r.H[k]), s.transferAt(t, complex(0, r.W[k]))); !(gap < 1e-8) {
				t.Errorf("off by %.1e at %g", gap, r.W[k])
			}
		}
	})
}

func TestLRRIOfAStructure(t *testing.T) {
	eachStructured(t, 0, func(t *testing.T, s structuredTrial) {
		a := mess.Attenuation{Disturbances: 1}
		want, err := mess.LRRI(t.Context(), s.reduction(false), a, nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		got, err := mess.LRRI(t.Context(), s.eq, a, nil, mess.Hooks{})
		if err != nil {
			t.Fatal(err)
		}
		x, _ := s.lift(times(want.Z, want.Z.T()), 0)
		if gap := relativeGap(times(got.Z, got.Z.T()), x); got.Gamma != want.Gamma || !(gap < 1e-7) {
			t.Errorf("γ is %g, want %g; X is off by %.1e", got.Gamma, want.Gamma, gap)
		}
	})
}
