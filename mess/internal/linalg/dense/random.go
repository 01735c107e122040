package dense

import "math/rand/v2"

// Gaussian returns the same standard normal n×k matrix at every call.
func Gaussian(n, k int) Mat { return Normal(rand.New(rand.NewPCG(3, 4)), n, k) }

// Normal returns a standard normal n×k matrix.
func Normal(random *rand.Rand, n, k int) Mat {
	z := New(n, k)
	for i := range z.Data {
		z.Data[i] = random.NormFloat64()
	}
	return z
}
