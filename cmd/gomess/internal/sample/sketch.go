package sample

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/matio"
)

// sketcher holds the fixed random vectors of a series. The sketch of S is the columns
// of S·right, and then those of Sᵀ·left.
type sketcher struct {
	left, right *matio.Numeric
	// features gives groups of random sums from a sketch. A group stands for an input or
	// an output, which has units of its own, or for a whole matrix.
	features func(sketch []float64) []float64
}

// isOperator reports whether the matrix is square, with rows in any units.
func (s *series) isOperator() bool {
	return slices.Contains([]string{"A", "E", "M", "K"}, strings.TrimSuffix(s.Field, "_"))
}

func (s *series) sketcher() sketcher {
	random := rand.New(rand.NewPCG(1, 2))
	k := sketcher{left: randomSigns(random, s.Rows, 1), right: randomSigns(random, s.Cols, 1)}
	switch {
	case s.Tolerance == 0:
		k.features = func([]float64) []float64 { return nil }
	case s.isOperator():
		mix := randomSigns(random, s.Rows, groupSize).Re
		k.features = mixer(append(mix, equilibrated(mix, s.RowSizes)...), s.Rows)
	case min(s.Rows, s.Cols) > maxPorts:
		k.features = mixer(randomSigns(random, s.Rows, groupSize).Re, s.Rows)
	case s.Rows >= s.Cols:
		k.left = randomSigns(random, s.Rows, groupSize)
		k.features = func(sketch []float64) []float64 { return byPort(sketch[s.Rows:]) }
	default:
		k.right = randomSigns(random, s.Cols, groupSize)
		k.features = func(sketch []float64) []float64 { return byPort(sketch[:groupSize*s.Rows]) }
	}
	return k
}

// randomSigns has entries of either sign and of size 1 to 2.
func randomSigns(random *rand.Rand, rows, cols int) *matio.Numeric {
	a := &matio.Numeric{Dims: []int{rows, cols}, Re: make([]float64, rows*cols)}
	for i := range a.Re {
		x := 2*random.Float64() - 1
		a.Re[i] = x + math.Copysign(1, x)
	}
	return a
}

// equilibrated divides the entries of each column by sizes, and drops those of size 0.
func equilibrated(columns, sizes []float64) []float64 {
	scaled := make([]float64, len(columns))
	for i, x := range columns {
		if size := sizes[i%len(sizes)]; size > 0 {
			scaled[i] = x / size
		}
	}
	return scaled
}

// mixer returns the products of S·right, which has n entries, with each of columns.
func mixer(columns []float64, n int) func([]float64) []float64 {
	return func(sketch []float64) (sums []float64) {
		for column := range slices.Chunk(columns, n) {
			sums = append(sums, floats.Dot(column, sketch[:n]))
		}
		return sums
	}
}

// byPort makes a group of each row of a product with groupSize vectors.
func byPort(product []float64) []float64 {
	ports := len(product) / groupSize
	sums := make([]float64, len(product))
	for i, x := range product {
		sums[i%ports*groupSize+i/ports] = x
	}
	return sums
}

// sent returns the sketch that the caller has made, or nil if v is none.
func (k sketcher) sent(v matio.Value) []float64 {
	pair, ok := v.(*matio.Cell)
	if !ok || len(pair.Elems) != 2 {
		return nil
	}
	sizes := [2]int{k.left.Dims[0] * k.right.Dims[1], k.right.Dims[0] * k.left.Dims[1]}
	sketch := make([]float64, 0, sizes[0]+sizes[1])
	for i, size := range sizes {
		product, ok := pair.Elems[i].(*matio.Numeric)
		if !ok || product.Im != nil || len(product.Re) != size {
			return nil
		}
		sketch = append(sketch, product.Re...)
	}
	return sketch
}

func (k sketcher) sketch(m matio.Value) []float64 { return products(m, k.left.Re, k.right.Re) }

// magnitudes is the sketch with every sign dropped, which bounds its rounding errors.
func (k sketcher) magnitudes(m matio.Value) []float64 {
	return products(withEntries(m, absolute(entries(m))), absolute(k.left.Re), absolute(k.right.Re))
}

func products(m matio.Value, left, right []float64) []float64 {
	rows, cols := m.Info().Dims[0], m.Info().Dims[1]
	rights, lefts := len(right)/cols, len(left)/rows
	out := make([]float64, rows*rights+cols*lefts)
	for j := range cols {
		index, values := column(m, j)
		for c := range rights {
			y, weight := out[c*rows:(c+1)*rows], right[c*cols+j]
			if index == nil {
				floats.AddScaled(y, weight, values)
			}
			for p, i := range index {
				y[i] += weight * values[p]
			}
		}
		for c := range lefts {
			x, sum := left[c*rows:(c+1)*rows], 0.0
			if index == nil {
				sum = floats.Dot(x, values)
			}
			for p, i := range index {
				sum += x[i] * values[p]
			}
			out[rows*rights+c*cols+j] = sum
		}
	}
	return out
}

func absolute(v []float64) []float64 {
	out := make([]float64, len(v))
	for i, x := range v {
		out[i] = math.Abs(x)
	}
	return out
}
