// Importer stands for a user's module. It solves −2x − x² + 1 = 0.
package main

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

func main() {
	scalar := func(x float64) mess.Terms { return mess.Constant(mat.NewDense(1, 1, []float64{x})) }
	eq := &mess.Equation{Type: mess.TypeT, A: scalar(-1), B: scalar(1), C: scalar(1)}
	s, err := mess.LRRADI(context.Background(), eq, opts.Default(), mess.Hooks{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.10f\n", s.K.At(0, 0))
}
