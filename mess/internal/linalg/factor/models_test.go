package factor

import (
	"math"
	"math/rand/v2"

	"github.com/james-bowman/sparse"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// saddle is the matrix [S + p·M, G; Gᵀ, 0], as lists of entries.
type saddle struct {
	free, constraints  int // the orders of S and of the zero block
	stiffness, mass, g triplets
}

type triplet struct {
	i, j int
	v    float64
}

type triplets []triplet

// add skips the unknown −1, which stands for a fixed one.
func (t *triplets) add(i, j int, v float64) {
	if i >= 0 && j >= 0 {
		*t = append(*t, triplet{i, j, v})
	}
}

// staggered returns a flow on k×k cells, by finite volumes, with one pressure fixed.
func staggered(k int, wind float64) *saddle {
	s, h := &saddle{free: 2 * k * (k - 1), constraints: k*k - 1}, 1/float64(k)
	for d := range 2 {
		face := func(along, across int) int {
			if along < 0 || along >= k-1 || across < 0 || across >= k {
				return -1
			}
			return (d*k+across)*(k-1) + along
		}
		cell := func(along, across int) int { return [2]int{across*k + along, along*k + across}[d] - 1 }
		for n := range k * (k - 1) {
			a, c := n%(k-1), n/(k-1)
			v := face(a, c)
			s.mass.add(v, v, 1)
			s.stiffness.add(v, v, 4/(h*h))
			for _, step := range []int{-1, 1} {
				s.stiffness.add(v, face(a+step, c), -1/(h*h)+wind*float64(step)/(2*h))
				s.stiffness.add(v, face(a, c+step), -1/(h*h)+wind*float64(step)/(2*h))
			}
			s.g.add(v, cell(a, c), -1/h)
			s.g.add(v, cell(a+1, c), 1/h)
		}
	}
	return s
}

// elements returns a flow on k×k biquadratic elements, with one pressure fixed.
// The pressure is bilinear (Taylor and Hood) or constant on each element.
func elements(k int, wind float64, bilinear bool) *saddle {
	var (
		stiff = [3][3]float64{{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}}
		mass  = [3][3]float64{{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}}
		drift = [3][3]float64{{-3, 4, -1}, {-4, 0, 4}, {1, -4, 3}}
		// The integrals of each pressure function with the velocities and their slopes.
		value, slope = [][3]float64{{1, 4, 1}}, [][3]float64{{-6, 0, 6}}
	)
	if bilinear {
		value, slope = [][3]float64{{1, 2, 0}, {0, 2, 1}}, [][3]float64{{-5, 4, 1}, {-1, -4, 5}}
	}
	side, width, h := 2*k-1, k+len(value)-1, 1/float64(k)
	s := &saddle{free: 2 * side * side, constraints: width*width - 1}
	for e := range 2 * k * k {
		d, x, y := e%2, e/2%k, e/2/k
		node := func(a int) int {
			i, j := 2*x+a%3-1, 2*y+a/3-1
			if i < 0 || j < 0 || i >= side || j >= side {
				return -1
			}
			return (d*side+j)*side + i
		}
		for a := range 9 {
			for b := range 9 {
				mx, my := mass[a%3][b%3], mass[a/3][b/3]
				s.mass.add(node(a), node(b), h*h*mx*my/900)
				s.stiffness.add(node(a), node(b), (stiff[a%3][b%3]*my+mx*stiff[a/3][b/3])/90+wind*h*drift[a%3][b%3]*my/180)
			}
			for q := range len(value) * len(value) {
				i, j := q%len(value), q/len(value)
				s.g.add(node(a), (y+j)*width+x+i-1, h/36*[2]float64{slope[i][a%3] * value[j][a/3], value[i][a%3] * slope[j][a/3]}[d])
			}
		}
	}
	return s
}

// linkage returns a chain of n masses, in which rigid bars join the given
// number of pairs that are a few masses apart.
func linkage(n, bars int) *saddle {
	s := &saddle{free: n, constraints: bars}
	for i := range n {
		s.mass.add(i, i, 1+float64(i%3))
		s.stiffness.add(i, i, 20)
		if i > 0 {
			s.stiffness.add(i, i-1, -10)
			s.stiffness.add(i-1, i, -10)
		}
	}
	for b := range bars {
		s.g.add(b*(n-7)/bars, b, 1)
		s.g.add(b*(n-7)/bars+7, b, -1)
	}
	return s
}

// matrix is a sparse matrix in the form that Analysis.Factor takes.
type matrix struct {
	system
	symmetric bool
}

// assemble returns the matrix with G times unit, and with shuffled unknowns if rng is not nil.
func (s *saddle) assemble(stiffness float64, p complex128, unit float64, rng *rand.Rand) *matrix {
	n := s.free + s.constraints
	number := func(i int) int { return i }
	if rng != nil {
		shuffled := rng.Perm(n)
		number = func(i int) int { return shuffled[i] }
	}
	sum := func(value func(block int, v float64) float64) *linop.CSR {
		coo := sparse.NewCOO(n, n, nil, nil, nil)
		for block, entries := range []triplets{s.stiffness, s.mass} {
			for _, e := range entries {
				coo.Set(number(e.i), number(e.j), value(block, e.v))
			}
		}
		for _, e := range s.g {
			coo.Set(number(e.i), number(s.free+e.j), value(2, e.v))
			coo.Set(number(s.free+e.j), number(e.i), value(2, e.v))
		}
		return linop.From(coo).(*linop.CSR)
	}
	m := &matrix{symmetric: true}
	m.Pattern = sum(func(_ int, v float64) float64 { return math.Abs(v) }).Pattern
	part := func(weights [3]float64) (values []float64) {
		a := sum(func(block int, v float64) float64 { return weights[block] * v })
		m.symmetric = m.symmetric && a.Symmetric()
		for i := range n {
			for _, j := range m.Row(i) {
				values = append(values, a.At(i, int(j)))
			}
		}
		return values
	}
	if m.re = part([3]float64{stiffness, real(p), unit}); imag(p) != 0 {
		m.im = part([3]float64{0, imag(p), 0})
	}
	return m
}
