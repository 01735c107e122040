// Package decimal parses the numbers in text files of matrices. It rounds as
// strconv does, but finds the end of a number in the same pass as its value, and
// knows the spellings of Fortran and Octave.
package decimal

import (
	"encoding/binary"
	"math"
	"math/big"
	"math/bits"
	"regexp"
	"strconv"
	"strings"
	"sync"
)

// The range of q in which w·10^q is a normal double for every w of 1 to 19 digits.
const (
	minPower  = -307
	maxPower  = 288
	maxDigits = 19
)

// power is 10^q = (mantissa + ε)·2^exponent, with 0 ≤ ε < 1 and the top bit set.
type power struct {
	mantissa uint64
	exponent int
}

// Parser converts text to numbers. It is safe for concurrent use.
type Parser struct {
	powers [maxPower - minPower + 1]power
}

// Shared returns the one Parser, whose table is computed on first use.
var Shared = sync.OnceValue(func() *Parser {
	p := new(Parser)
	for q := minPower; q <= maxPower; q++ {
		const scale = 1100 // bits; leaves more than 64 in 2^scale·10^minPower
		x := new(big.Int).Lsh(big.NewInt(1), scale)
		ten := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(q, -q))), nil)
		if q < 0 {
			x.Quo(x, ten)
		} else {
			x.Mul(x, ten)
		}
		drop := x.BitLen() - 64
		p.powers[q-minPower] = power{x.Rsh(x, uint(drop)).Uint64(), drop - scale}
	}
	return p
})

// Digits appends to w the decimal digits at b[i:], and returns the position after
// them. The result wraps around beyond 19 digits.
func Digits(b []byte, i int, w uint64) (uint64, int) {
	for i+8 <= len(b) {
		v := binary.LittleEndian.Uint64(b[i:]) ^ 0x3030303030303030
		// The top bit of a byte is set here unless the byte is now 0 to 9.
		if others := ((v + 0x7676767676767676) | v) & 0x8080808080808080; others != 0 {
			n := bits.TrailingZeros64(others) >> 3 & 7
			return w*tens[n] + eightDigits(v<<8<<(56-8*uint(n))), i + n
		}
		w, i = w*1e8+eightDigits(v), i+8
	}
	for ; i < len(b) && b[i]-'0' <= 9; i++ {
		w = w*10 + uint64(b[i]-'0')
	}
	return w, i
}

var tens = [...]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7}

// eightDigits joins the digits in the bytes of v, by pairs, fours and eights.
func eightDigits(v uint64) uint64 {
	v = v * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
	v = v * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
	return v * (10000<<32 + 1) >> 32
}

// Prefix parses an ordinary number at b[start:] and returns the position after it.
// Where it declines, by returning start, [Parser.Parse] has the last word.
func (p *Parser) Prefix(b []byte, start int) (x float64, end int) {
	negative, first := sign(b, start)
	w, i := Digits(b, first, 0)
	digits, q := i-first, 0
	if i < len(b) && b[i] == '.' {
		point := i + 1
		w, i = Digits(b, point, w)
		digits, q = digits+i-point, point-i
	}
	if digits == 0 || digits > maxDigits && digits-leadingZeros(b[first:i]) > maxDigits {
		return 0, start
	}
	if i < len(b) && b[i]|0x21 == 'e' { // one of D, E, d, e
		down, from := sign(b, i+1)
		e := 0
		for i = from; i < len(b) && i < from+4 && b[i]-'0' <= 9; i++ {
			e = e*10 + int(b[i]-'0')
		}
		if i == from {
			return 0, start
		}
		if down != 0 {
			e = -e
		}
		q += e
	}
	pattern, ok := p.round(w, q)
	if !ok {
		return 0, start
	}
	return math.Float64frombits(pattern | negative<<63), i
}

// sign reads an optional sign, without a branch on its value: the signs of a
// matrix are hard to predict.
func sign(b []byte, i int) (negative uint64, next int) {
	if i >= len(b) {
		return 0, i
	}
	var plus uint64
	if b[i] == '-' {
		negative = 1
	}
	if b[i] == '+' {
		plus = 1
	}
	return negative, i + int(negative|plus)
}

func leadingZeros(b []byte) (n int) {
	for _, c := range b {
		if c == '0' {
			n++
		} else if c != '.' {
			break
		}
	}
	return n
}

// round returns the bits of the double nearest to w·10^q. The high word h of the
// product of both mantissas bounds the exact value to [h, h+2), which decides the
// rounding unless that interval holds the midpoint of two doubles.
func (p *Parser) round(w uint64, q int) (pattern uint64, ok bool) {
	if w == 0 {
		return 0, true
	}
	if q < minPower || q > maxPower {
		return 0, false
	}
	ten, shift := p.powers[q-minPower], bits.LeadingZeros64(w)
	h, _ := bits.Mul64(w<<shift, ten.mantissa)
	spare := 10 + h>>63
	half := uint64(1) << (spare - 1)
	if half-h&(2*half-1) <= 1 {
		return 0, false
	}
	// The leading bit of the mantissa, and any carry of the rounding, add to the exponent.
	exponent := ten.exponent - shift + 64 + int(spare) + 52 + 1022
	return uint64(exponent)<<52 + (h>>(spare-1)+1)>>1, true
}

// spelling matches a decimal number. Fortran leaves out the letter before an
// exponent of three digits.
var spelling = regexp.MustCompile(`^([+-]?(?:\d+\.?\d*|\.\d+))(?:[deq]([+-]?\d+))?$|^([+-]?\d*\.\d+)([+-]\d{3})$`)

// Parse returns the number that is the whole of word. One too large for a double
// is an error, not an infinity.
func (p *Parser) Parse(word []byte) (x float64, ok bool) {
	if x, end := p.Prefix(word, 0); end > 0 && end == len(word) {
		return x, true
	}
	text := strings.ToLower(string(word))
	switch text {
	case "nan", "+nan", "-nan", "na":
		return math.NaN(), true
	}
	if strings.ContainsAny(text, "x_") { // Go's own spellings
		return 0, false
	}
	x, err := strconv.ParseFloat(text, 64)
	if err == nil {
		return x, true
	}
	m := spelling.FindStringSubmatch(text)
	if m == nil {
		return 0, false
	}
	x, err = strconv.ParseFloat(m[1]+m[3]+"e"+m[2]+m[4], 64)
	return x, err == nil
}
