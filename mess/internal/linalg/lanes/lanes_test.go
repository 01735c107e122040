package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const order = 37

type fixture struct {
	a    Sparse
	d    []float32
	x, b []Row
}

// newFixture has rows of every short length, and none.
func newFixture() (f fixture) {
	random := rand.New(rand.NewPCG(1, 2))
	number := func() float32 { return random.Float32() - 0.5 }
	f.a.Ptr, f.x, f.b = []int{0}, make([]Row, order), make([]Row, order)
	for i := range order {
		for range i % 7 {
			f.a.Idx, f.a.Val = append(f.a.Idx, random.Int32N(order)), append(f.a.Val, number())
		}
		f.a.Ptr, f.d = append(f.a.Ptr, len(f.a.Idx)), append(f.d, number())
		for l := range Width {
			f.x[i][l], f.b[i][l] = number(), number()
		}
	}
	return f
}

// row returns lane l of row i of A·x, and the sum of that row of A.
func (f fixture) row(i, l int, x []Row) (product, sum float32) {
	for k := f.a.Ptr[i]; k < f.a.Ptr[i+1]; k++ {
		product, sum = product+f.a.Val[k]*x[f.a.Idx[k]][l], sum+f.a.Val[k]
	}
	return product, sum
}

func TestKernels(t *testing.T) {
	defer func(was bool) { simd = was }(simd)
	for _, simd = range []bool{simd, false} {
		f := newFixture()
		expect := func(name string, got []Row, want func(i, l int) float32) {
			for i := range got {
				for l, v := range got[i] {
					if !(math.Abs(float64(v-want(i, l))) < 1e-5) {
						t.Fatalf("%s, SIMD %v: row %d, lane %d is %g, want %g", name, simd, i, l, v, want(i, l))
					}
				}
			}
		}
		y := make([]Row, order)
		Forward(y, 2, f.b, f.a, f.x)
		expect("Forward", y, func(i, l int) float32 { p, _ := f.row(i, l, f.x); return 2*f.b[i][l] + p })
		y = slices.Clone(f.b)
		Backward(y, f.d, f.a, f.x)
		expect("Backward", y, func(i, l int) float32 { p, _ := f.row(order-1-i, l, f.x); return f.d[order-1-i]*f.b[i][l] + p })

		const first = 5
		product := func(i, l int) float32 { p, sum := f.row(first+i, l, f.x); return p + (f.d[i]-sum)*f.x[first+i][l] }
		Product(y[first:], f.a.Rows(first, order), f.d, f.x, first)
		expect("Product", y[first:], product)
		Residual(y[first:], f.b, f.a.Rows(first, order), f.d, f.x, first)
		expect("Residual", y[first:], func(i, l int) float32 { return f.b[i][l] - product(i, l) })

		w := Weights(f.x[:3])
		Combine(y, f.b, f.x, &w)
		expect("Combine", y, func(i, l int) float32 { return w[0][l]*f.b[i][l] + w[1][l]*f.x[i][l] + w[2][l]*f.x[i][l^1] })
		sums := Dot(f.x, f.b)
		expect("Dot", sums[:], func(crossed, l int) (sum float32) {
			for i := range order {
				sum += f.x[i][l] * f.b[i][l^crossed]
			}
			return sum
		})

		wide, weights := make([][Width]float64, order), [Width]float64{1, 2, 3, 4, 1, -1, -2, 0}
		AddWide(wide, &weights, f.b, f.d)
		squares := AddWide(wide, &weights, f.x, f.d)
		Round(y, &weights, wide)
		expect("AddWide and Round", y, func(i, l int) float32 { return float32(weights[l]*weights[l]) * (f.b[i][l] + f.x[i][l]) })
		expect("AddWide", []Row{squares}, func(_, l int) (sum float32) {
			for i, d := range f.d {
				sum += d * d * f.x[i][l] * f.x[i][l]
			}
			return sum
		})
	}
}
