package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// eachSet runs a test on every instruction set that this processor has.
func eachSet(t *testing.T, test func(t *testing.T)) {
	defer func(best instructionSet) { active = best }(active)
	for _, active = range supported() {
		t.Run([...]string{portable: "portable", neon: "NEON", avx2: "AVX2", avx512: "AVX512"}[active], test)
	}
}

func near(x, y []float64) bool {
	return slices.EqualFunc(x, y, func(a, b float64) bool { return math.Abs(a-b) <= 1e-13*max(1, math.Abs(b)) })
}

// Every shape of tile is tried, and the elements around C must stay as they are.
func TestBlock(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		height, width := Tile()
		for rows := 1; rows <= height+2; rows++ {
			for cols := 1; cols <= 2*width+1; cols++ {
				for _, depth := range []int{1, 8, 37} {
					for _, beta := range []float64{0, 1, -0.5} {
						checkBlock(t, rng, Block{Rows: rows, Cols: cols, Depth: depth, CRow: cols + 3, Alpha: 1.5, Beta: beta})
					}
				}
			}
		}
	})
}

func checkBlock(t *testing.T, rng *rand.Rand, b Block) {
	_, width := Tile()
	plain := random(rng, b.Depth*b.Cols)
	b.A, b.ARow, b.AStep = random(rng, b.Rows*b.Depth), b.Depth, 1
	b.B, b.BStep, b.BTile = plain, b.Cols, width
	b.C = random(rng, (b.Rows+1)*b.CRow)
	if rng.IntN(2) == 0 {
		b.ARow, b.AStep = 1, b.Rows
	}
	if rng.IntN(2) == 0 {
		b.B, b.BStep, b.BTile = make([]float64, b.Depth*(b.Cols+width)), width, width*b.Depth
		Pack(b.B, plain, b.Cols, b.Depth, b.Cols)
	}
	want := slices.Clone(b.C)
	for i := range b.Rows {
		for j := range b.Cols {
			c := i*b.CRow + j
			want[c] *= b.Beta
			for p := range b.Depth {
				want[c] += b.Alpha * b.A[i*b.ARow+p*b.AStep] * plain[p*b.Cols+j]
			}
			if b.Beta == 0 {
				b.C[c] = math.NaN()
			}
		}
	}
	if b.Multiply(); !near(b.C, want) {
		t.Fatalf("%d×%d×%d, beta %g, AStep %d, BTile %d: wrong product", b.Rows, b.Cols, b.Depth, b.Beta, b.AStep, b.BTile)
	}
}

func TestBlockChecksItsBounds(t *testing.T) {
	_, width := Tile()
	for short := range 3 {
		sizes := []int{6, 6, 4}
		sizes[short]--
		b := Block{
			A: make([]float64, sizes[0]), B: make([]float64, sizes[1]), C: make([]float64, sizes[2]),
			Rows: 2, Cols: 2, Depth: 3, ARow: 3, AStep: 1, BStep: 2, BTile: width, CRow: 2,
		}
		func() {
			defer func() {
				if recover() == nil {
					t.Errorf("operand %d is too short, but there was no panic", short)
				}
			}()
			b.Multiply()
		}()
	}
}

// Each case works on five vectors of length n that lie a gap apart in one array, so that a stray store shows.
func TestVectorKernelsMatchPortable(t *testing.T) {
	const gap = 3
	type vectors = [5][]float64
	cases := map[string]func(v vectors, all []float64) []float64{
		"Dot": func(v vectors, _ []float64) []float64 { return []float64{Dot(v[0], v[1])} },
		"Dot4": func(v vectors, all []float64) []float64 {
			a, b, c, d := Dot4(all, len(v[4])+gap, v[4])
			return []float64{a, b, c, d}
		},
		"Axpy":     func(v vectors, all []float64) []float64 { Axpy(0.3, v[0], v[1]); return all },
		"Scale":    func(v vectors, all []float64) []float64 { Scale(0.3, v[0]); return all },
		"Mul":      func(v vectors, all []float64) []float64 { Mul(v[0], v[1]); return all },
		"Rot":      func(v vectors, all []float64) []float64 { Rot(v[0], v[1], 0.6, 0.8); return all },
		"Reflect3": func(v vectors, all []float64) []float64 { Reflect3(v[0], v[1], v[2], 1.2, 0.3, -0.7); return all },
		"SymRow": func(v vectors, all []float64) []float64 {
			if len(v[0]) > 0 {
				SymRow(v[0], v[1], v[2], v[3], v[4])
			}
			return all
		},
		"Secular": func(v vectors, _ []float64) []float64 {
			sum, slope := Secular(v[0], v[1], 9, -9) // unused lanes would divide 0 by 0
			return []float64{sum / (1 + slope), slope / 1e3}
		},
	}
	run := func(name string, n int) []float64 {
		all := random(rand.New(rand.NewPCG(3, 4)), 5*(n+gap))
		var v vectors
		for i := range v {
			v[i] = all[i*(n+gap):][:n]
		}
		return cases[name](v, all)
	}
	eachSet(t, func(t *testing.T) {
		for name := range cases {
			for n := range 80 {
				set, got := active, run(name, n)
				active = portable
				want := run(name, n)
				if active = set; !near(got, want) {
					t.Fatalf("%s, length %d: got %v, want %v", name, n, got, want)
				}
			}
		}
	})
}

func TestTranspose(t *testing.T) {
	eachSet(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 6))
		for rows := range 100 {
			for cols := range 14 {
				src, dst := random(rng, rows*(cols+1)), random(rng, (cols+1)*(rows+2))
				want := slices.Clone(dst)
				for k := range rows * cols {
					i, j := k/cols, k%cols
					want[j*(rows+2)+i] = src[i*(cols+1)+j]
				}
				if Transpose(dst, rows+2, src, cols+1, rows, cols); !slices.Equal(dst, want) {
					t.Fatalf("wrong for %d×%d", rows, cols)
				}
			}
		}
	})
}
