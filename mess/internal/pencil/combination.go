package pencil

import (
	"encoding/binary"
	"math"
)

// term is a multiple of a member of a Family.
type term struct {
	member int
	coef   complex128
}

// combination is a sum of terms with nonzero coefficients, by ascending member.
type combination []term

func newCombination(coef []float64) combination {
	var c combination
	for i, v := range coef {
		if v != 0 {
			c = append(c, term{i, complex(v, 0)})
		}
	}
	return c
}

func complexCombination(coef []complex128) combination {
	var c combination
	for i, v := range coef {
		if v != 0 {
			c = append(c, term{i, v})
		}
	}
	return c
}

// shifted returns f + p·m.
func shifted(f combination, p complex128, m combination) combination {
	sum := make(combination, 0, len(f)+len(m))
	for _, t := range m {
		for len(f) > 0 && f[0].member < t.member {
			sum, f = append(sum, f[0]), f[1:]
		}
		t.coef *= p
		if len(f) > 0 && f[0].member == t.member {
			t.coef, f = t.coef+f[0].coef, f[1:]
		}
		if t.coef != 0 {
			sum = append(sum, t)
		}
	}
	return append(sum, f...)
}

func (c combination) isReal() bool {
	for _, t := range c {
		if imag(t.coef) != 0 {
			return false
		}
	}
	return true
}

// normalized returns d and alpha with c⁻¹ = alpha·d⁻¹, such that all real
// multiples of one member have the same d and can share a factorization.
func (c combination) normalized() (d combination, alpha float64) {
	if len(c) == 1 && c.isReal() {
		if alpha = 1 / real(c[0].coef); alpha != 0 && alpha-alpha == 0 {
			return combination{{c[0].member, 1}}, alpha
		}
	}
	return c, 1
}

// key identifies the combination in a map.
func (c combination) key() string {
	b := make([]byte, 0, 24*len(c))
	for _, t := range c {
		b = binary.AppendUvarint(b, uint64(t.member))
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(real(t.coef)+0)) // adding zero turns −0 into 0
		b = binary.LittleEndian.AppendUint64(b, math.Float64bits(imag(t.coef)+0))
	}
	return string(b)
}

func realPart(z complex128) float64 { return real(z) }
func imagPart(z complex128) float64 { return imag(z) }
