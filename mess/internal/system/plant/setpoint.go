package plant

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system"
)

// SetPoint is what a constant load adds to a regulator, in the user's coordinates.
// The best input is u = −K x + Feedforward. Over a long time T, the cost from x is
// (Ex)ᵀX(Ex) + 2·Costateᵀ(Ex) + CostRate·T, less the first two terms at the end.
type SetPoint struct {
	Feedforward, Costate dense.Mat
	CostRate             float64
}

// response is a closed loop, with the inverse of the weight that a change of its input has.
type response struct {
	loop          pencil.Pencil
	weightInverse linop.Matrix
	step          float64 // 1 in discrete time, and 0 in continuous time
}

// SetPoint returns that of the solution x. With h for response.step, β for the bias and σ = s + h·X f,
// the terms of Bellman's equation that are linear in the state give
//
//	(F − KᵀBᵀ − h·M) σ = C Q r − M X f − Kᵀβ,   feedforward = (R + h·BᵀX B)⁻¹(β − Bᵀσ).
func (a Algebraic) SetPoint(x lowrank.LDL) (SetPoint, error) {
	c, n := a.Given, a.Op.Size()
	closed, err := a.Time.response(x)
	if err != nil {
		return SetPoint{}, err
	}
	r, f, bias := c.LoadVectors()
	qr, xf := linop.Apply(c.Q, r), x.Apply(f)
	right := linop.Apply(c.C.Matrix(n), qr)
	pencil.AddM(c.Op, right, -1, xf)
	dense.Gemm(true, false, -1, a.withOffset(a.Time.feedback(x), 1), bias, 1, right)
	sigma, err := closed.loop.Solve(-closed.step, right)
	if err != nil {
		return SetPoint{}, err
	}
	c.B.Matrix(n).T().Mul(bias, -1, sigma, 1)
	feedforward := linop.Apply(closed.weightInverse, bias)
	rate := dense.Dot(r, qr) + 2*dense.Dot(sigma, f) - closed.step*dense.Dot(f, xf) - dense.Dot(feedforward, bias)
	sigma.AddScaled(-closed.step, xf)
	return SetPoint{feedforward, a.SolutionOut(lowrank.LDL{L: sigma}).L, rate}, nil
}

// withForcedOutput returns the ports with a reference that lacks what the forcing
// adds to the output at once, through algebraic unknowns.
func (p Plant) withForcedOutput(ports system.Ports) system.Ports {
	if len(ports.Forcing) == 0 || p.structure.Feedthrough == nil {
		return ports
	}
	forcing, outputs := ports.Forcing, ports.C
	passed := func(t float64) (linop.Matrix, error) {
		f, err := forcing.At(t)
		if err != nil {
			return nil, err
		}
		c, err := outputs.At(t)
		if err != nil {
			return nil, err
		}
		out := c.Matrix(0)
		_, q := out.Dims()
		var y dense.Mat
		if p.transposed {
			y = p.structure.Feedthrough(out, f.Matrix(0))
		} else {
			y = p.structure.Feedthrough(f.Matrix(0), out).T()
		}
		if y.Rows == 0 {
			y = dense.New(q, 1)
		}
		y.Scale(-1)
		return linop.FromDense(y), nil
	}
	ports.Reference = append(slices.Clip(ports.Reference), system.Term{Field: "forcing", Func: passed})
	return ports
}
