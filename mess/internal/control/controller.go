package control

import (
	"math"

	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/system"
)

// Controller is the law z′ = A z + B y, u = C z + D y, or its like in discrete time. It starts from zero.
type Controller struct{ A, B, C, D dense.Mat }

func (c *Controller) start(dense.Mat) dense.Mat { return dense.New(c.A.Rows, 1) }
func (*Controller) reach(float64) float64       { return math.Inf(1) }
func (*Controller) forget(float64)              {}
func (*Controller) judge() error                { return nil }

func (c *Controller) unit(now instant, span float64) float64 {
	response, err := c.respond(span, dense.New(c.A.Rows, 1))
	if err != nil {
		return 0
	}
	return response.Norm() * now.c.Norm()
}

// respond returns the matrix that makes the z of the step z + sum = h ż from [y; 1].
func (c *Controller) respond(h float64, sum dense.Mat) (dense.Mat, error) {
	step := c.A.Clone()
	step.AddDiag(-1 / h)
	lu, err := dense.FactorLU(step)
	if err != nil {
		return step, err
	}
	response := dense.HCat(c.B, sum)
	response.ColRange(0, c.B.Cols).Scale(-1)
	response.ColRange(c.B.Cols, response.Cols).Scale(1 / h)
	lu.Solve(response)
	return response, nil
}

// throughPlant takes the matrix that makes u from [y; 1], and returns the one that
// makes it from [C x; 1]. They differ if the plant has a feedthrough.
func throughPlant(now instant, g dense.Mat) (dense.Mat, error) {
	if now.d.Cols == 0 {
		return g, nil
	}
	loop := dense.Eye(g.Rows)
	dense.Gemm(false, false, -1, g.ColRange(0, g.Cols-1), now.d, 1, loop)
	lu, err := dense.FactorLU(loop)
	if err == nil {
		lu.Solve(g)
	}
	return g, err
}

func (c *Controller) input(now instant, s state) (u, spread dense.Mat, err error) {
	g, err := throughPlant(now, dense.HCat(c.D, dense.Mul(c.C, s.z)))
	if err != nil {
		return u, spread, system.DataErrorf("controller", "and the model have feedthroughs that leave the input undefined")
	}
	return dense.Mul(g, withOne(linop.Apply(now.c.T(), s.x))), dense.New(g.Rows, 1), nil
}

func (c *Controller) implicit(now instant, h float64, sum dense.Mat, _ float64) (affine, func(dense.Mat) dense.Mat, error) {
	response, err := c.respond(h, sum)
	if err != nil {
		return affine{}, nil, bdf.Unsolved{Cause: err}
	}
	outputs := c.B.Cols
	g := dense.Mul(c.C, response)
	g.ColRange(0, outputs).AddScaled(1, c.D)
	if g, err = throughPlant(now, g); err != nil {
		return affine{}, nil, bdf.Unsolved{Cause: err}
	}
	in := affine{linop.Apply(now.c, g.ColRange(0, outputs).T()).T(), g.ColRange(outputs, outputs+1)}
	in.gain.Scale(-1)
	return in, func(x dense.Mat) dense.Mat { return dense.Mul(response, withOne(now.output(x, in.of(x)))) }, nil
}

func (c *Controller) next(now instant, s state, u dense.Mat) (dense.Mat, error) {
	z := dense.Mul(c.A, s.z)
	dense.Gemm(false, false, 1, c.B, now.output(s.x, u), 1, z)
	return z, nil
}

// withOne returns [y; 1].
func withOne(y dense.Mat) dense.Mat {
	longer := dense.New(y.Rows+1, 1)
	longer.RowRange(0, y.Rows).CopyFrom(y)
	longer.Set(y.Rows, 0, 1)
	return longer
}
