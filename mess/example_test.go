package mess_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// heatedRod returns a rod of n cells that is heated at one end and measured
// near it.
func heatedRod(n int) *mess.Equation {
	a := sparse.NewDOK(n, n)
	for i := range n {
		a.Set(i, i, -2)
		if i > 0 {
			a.Set(i, i-1, 1)
			a.Set(i-1, i, 1)
		}
	}
	b, c := mat.NewDense(n, 1, nil), mat.NewDense(1, n, nil)
	b.Set(0, 0, 1)
	c.Set(0, 2, 1)
	return &mess.Equation{Type: mess.TypeT, A: mess.Constant(a.ToCSR()), B: mess.Constant(b), C: mess.Constant(c)}
}

func ExampleLRRADI() {
	s, err := mess.LRRADI(context.Background(), heatedRod(400), opts.Default(), mess.Hooks{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("converged: %v, K(1,1) = %.6f\n", s.Converged, s.K.At(0, 0))
	// Output: converged: true, K(1,1) = 0.030530
}

func ExampleBDFDRE() {
	eq := heatedRod(400)
	eq.A[0].Coef = func(t float64) float64 { return 1 + 0.5*math.Sin(t) }

	o := opts.Default()
	o.BDF.TimeSteps = floats.Span(make([]float64, 101), 0, 10)
	o.BDF.Step = 2
	o.BDF.SaveSteps = []int{1, 51, 101}

	// Save takes each point as it is computed, so none need stay in memory.
	_, err := mess.BDFDRE(context.Background(), eq, o, mess.Hooks{Save: func(p mess.Point) error {
		fmt.Printf("t = %2.0f: K(1,1) = %.6f\n", p.Time, p.K.At(0, 0))
		return nil
	}})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// t = 10: K(1,1) = 0.000000
	// t =  5: K(1,1) = 0.021028
	// t =  0: K(1,1) = 0.024741
}
