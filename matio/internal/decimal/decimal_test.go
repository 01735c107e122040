package decimal

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

func TestSpellings(t *testing.T) {
	for word, want := range map[string]float64{
		"1": 1, "-1.": -1, "+.5": 0.5, "1D2": 100, "2.5d-1": 0.25, "1Q+1": 10, "0.5-100": 0.5e-100,
		"1e00000002": 100, "4.9e-324": 5e-324, "1.7976931348623157D+308": math.MaxFloat64,
		"9007199254740993": 9007199254740992, "9007199254740995": 9007199254740996,
		"0.000000000000000000000000125": 1.25e-25, "18446744073709551617": 1 << 64,
		"-Inf": math.Inf(-1), "infinity": math.Inf(1), "-0": math.Copysign(0, -1), "1e-999": 0,
	} {
		if x, ok := Shared().Parse([]byte(word)); !ok || math.Float64bits(x) != math.Float64bits(want) {
			t.Errorf("%s: got %v, %v; want %v", word, x, ok, want)
		}
	}
	for _, word := range []string{"", "-", ".", "e5", "1e", "1e+", "1,5", "1.2.3", "0x10", "1_000", "1e999", "1-100", "--1"} {
		if x, ok := Shared().Parse([]byte(word)); ok {
			t.Errorf("%q was read as %v", word, x)
		}
	}
}

func agreesWithStrconv(t *testing.T, text string) {
	t.Helper()
	want, err := strconv.ParseFloat(text, 64)
	x, ok := Shared().Parse([]byte(text))
	if err == nil && ok && math.Float64bits(x) != math.Float64bits(want) {
		t.Fatalf("%s: got %v, want %v", text, x, want)
	}
}

func TestRoundsAsStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		text := strconv.FormatFloat(math.Float64frombits(rng.Uint64()), 'e', rng.IntN(21)-1, 64)
		agreesWithStrconv(t, text)
		agreesWithStrconv(t, strconv.FormatFloat(rng.NormFloat64(), 'f', rng.IntN(22), 64))
		// Midpoints of two doubles, and their neighbours.
		midpoint := (1<<53 | rng.Uint64N(1<<53) | 1) << rng.IntN(10)
		agreesWithStrconv(t, strconv.FormatUint(midpoint+rng.Uint64N(3)-1, 10))
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			if _, ok := Shared().Parse([]byte(text)); !ok {
				t.Fatalf("%s was refused", text)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"-1.2345678901234567e-89", "0.000123", "9007199254740993"} {
		f.Add(seed)
	}
	f.Fuzz(agreesWithStrconv)
}
