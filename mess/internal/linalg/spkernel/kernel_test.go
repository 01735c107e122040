package spkernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// eachISA runs test with every instruction set that the processor has.
func eachISA(t *testing.T, test func(*testing.T, *rand.Rand)) {
	best := active
	defer func() { active = best }()
	for _, active = range []isa{portable, avx2, avx512} {
		if active <= best {
			t.Run(fmt.Sprint(int(active), " lanes"), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
		}
	}
}

func random(rng *rand.Rand, n int) []float64 {
	s := make([]float64, n)
	for i := range s {
		s[i] = rng.Float64() - 0.5
	}
	return s
}

func mustMatch(t *testing.T, width int, got, want []float64) {
	t.Helper()
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-13) {
			t.Fatalf("width %d: entry %d is %g, want %g", width, i, got[i], want[i])
		}
	}
}

func TestProduct(t *testing.T) {
	eachISA(t, func(t *testing.T, rng *rand.Rand) {
		ptr, idx, val := []int{1, 3, 3, 6}, []int32{0, 4, 1, 0, 2, 3}, random(rng, 6)
		for width := range 140 {
			for _, beta := range []float64{0, 1, -0.5} {
				ldx, ldy := width+1, width+3
				x, y := random(rng, 5*ldx), random(rng, 3*ldy)
				want := slices.Clone(y)
				for i := range 3 {
					for j := range width {
						want[i*ldy+j] *= beta
						for k := ptr[i]; k < ptr[i+1]; k++ {
							want[i*ldy+j] += 2 * val[k] * x[int(idx[k])*ldx+j]
						}
						if beta == 0 {
							y[i*ldy+j] = math.NaN()
						}
					}
				}
				Product(ptr, idx, val, 2, x, ldx, beta, y, ldy, width)
				mustMatch(t, width, y, want)
			}
		}
	})
}

func TestPlace(t *testing.T) {
	eachISA(t, func(t *testing.T, rng *rand.Rand) {
		idx, val := []int32{3, 0, 4}, random(rng, 3)
		for width := range 140 {
			ldx, ldy := width+1, width+3
			x, y := random(rng, 3*ldx), random(rng, 5*ldy)
			want := slices.Clone(y)
			for i, to := range idx {
				for j := range width {
					want[int(to)*ldy+j] = val[i] * x[i*ldx+j]
				}
			}
			Place(idx, val, x, ldx, y, ldy, width)
			mustMatch(t, width, y, want)
		}
	})
}

func TestSubtract(t *testing.T) {
	eachISA(t, func(t *testing.T, rng *rand.Rand) {
		for width := range 140 {
			rows, depth, ld := 1+rng.IntN(4), rng.IntN(6), width+5
			a, b, c := random(rng, depth*7), random(rng, depth*ld), random(rng, rows*ld)
			want := slices.Clone(c)
			for i := range rows {
				for j := range width {
					for k := range depth {
						want[i*ld+j] -= a[k*7+i] * b[k*ld+j]
					}
				}
			}
			Subtract(rows, width, depth, a, 7, b, ld, c, ld)
			mustMatch(t, width, c, want)
		}
	})
}

func TestSubtractComplex(t *testing.T) {
	eachISA(t, func(t *testing.T, rng *rand.Rand) {
		for width := range 40 {
			rows, depth, ld := 1+rng.IntN(4), rng.IntN(6), width+5
			a, b, c := randomComplex(rng, depth*7, 2), randomComplex(rng, depth*ld, 2), randomComplex(rng, rows*ld, 2)
			want := slices.Clone(c)
			for i := range rows {
				for j := range width {
					for k := range depth {
						want[i*ld+j] -= a[k*7+i] * b[k*ld+j]
					}
				}
			}
			SubtractComplex(rows, width, depth, a, 7, b, ld, c, ld)
			mustMatch(t, width, split(c, 1, 2), split(want, 1, 2))
		}
	})
}

// randomComplex returns real numbers if parts is 1.
func randomComplex(rng *rand.Rand, n, parts int) []complex128 {
	z := make([]complex128, n)
	for i := range z {
		z[i] = complex(rng.Float64()-0.5, float64(parts-1)*(rng.Float64()-0.5))
	}
	return z
}

// split lists, for each run of the given width, the real and then any imaginary parts.
func split(z []complex128, width, parts int) (x []float64) {
	for run := range slices.Chunk(z, width) {
		for part := range parts {
			for _, v := range run {
				x = append(x, [2]float64{real(v), imag(v)}[part])
			}
		}
	}
	return x
}

// The sweeps must undo the product with UᵀD⁻¹U.
func TestSweeps(t *testing.T) {
	eachISA(t, func(t *testing.T, rng *rand.Rand) {
		testSweeps(t, rng, 1)
		testSweeps(t, rng, 2)
	})
}

func testSweeps(t *testing.T, rng *rand.Rand, parts int) {
	const n = 14
	s := Sweep{Complex: parts == 2}
	var u [n][n]complex128
	var d [n]complex128
	for _, v := range rng.Perm(n) {
		s.Index = append(s.Index, int32(v))
	}
	first := 0
	for _, pivots := range []int{1, 2, 4, 3, 4} {
		length := min(n-first, pivots+5)
		s.Blocks = append(s.Blocks, Block{int32(pivots), int32(length), first, len(s.Value) / parts})
		for r := range pivots {
			row, i := randomComplex(rng, length, parts), s.Index[first+r]
			row[r]++
			for k := r; k < length; k++ {
				u[i][s.Index[first+k]] = row[k]
			}
			d[i], u[i][i], s.Value = row[r], 1, append(s.Value, split(row, 1, parts)...)
		}
		first += pivots
	}
	for cols := 1; cols < 40; cols += 3 {
		w := Width(cols, s.Complex)
		want, b := randomComplex(rng, n*w, parts), make([]complex128, n*w)
		for k := range n {
			for i := range n {
				for j := range n * w {
					b[i*w+j%w] += u[k][i] / d[k] * u[k][j/w] * want[j]
				}
			}
		}
		x := split(b, w, parts)
		s.Forward(x, w)
		s.Backward(x, w)
		mustMatch(t, w, x, split(want, w, parts))
	}
}
