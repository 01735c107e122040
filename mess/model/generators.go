package model

// Generator is a family of models, as the command model and study files name it.
type Generator struct {
	// Short and Long describe it, and Example is a typical choice of its flags.
	Name, Short, Long, Example string
	// Takes has the Parameters that it reads, in lower case, each with the help of its flag.
	Takes map[string]string
	// Size is the default of N.
	Size  int
	Build func(Parameters) (*Model, error)
}

// Parameters are the arguments of all generators.
type Parameters struct {
	File                string
	N                   int
	LTV                 bool
	Peclet, Reynolds, R float64
	Seed                uint64
}

// Defaults returns the parameters of g where none is given.
func (g Generator) Defaults() Parameters { return Parameters{N: g.Size, Peclet: 20, R: 1, Seed: 1} }

// Generators lists the models that need no file of a user's.
func Generators() []Generator {
	return []Generator{{
		Name: "heat", Short: "Cooling of a steel bar, at any size", Example: "--n 100000 --ltv",
		Long: `Linear finite elements on half the cross-section of a steel bar, over 720 seconds.
The 7 inputs are coolant temperatures on the surface; the 6 outputs are the core
temperature and five differences between inside and surface.`,
		Takes: map[string]string{"n": "use about `N` unknowns", "ltv": "let the conductivity vary in time"},
		Size:  2000, Build: func(p Parameters) (*Model, error) { return Heat(p.N, p.LTV) },
	}, {
		Name: "solid", Short: "Cooling of a block, in three dimensions", Example: "--n 200000",
		Long: `Linear tetrahedra in a tapered steel block around a copper ball, over 720 seconds.
The 4 inputs are coolant temperatures on its sides; the 4 outputs are local means.`,
		Takes: map[string]string{"n": "use about `N` unknowns", "ltv": "let the conductivity vary in time"},
		Size:  8000, Build: func(p Parameters) (*Model, error) { return Solid(p.N, p.LTV) },
	}, {
		Name: "flow", Short: "Convection and diffusion in a vortex", Example: "--n 10000 --peclet 100",
		Long: `Linear finite elements for convection and diffusion on the unit square, from t = 0
to 2. A is not symmetric. There are 3 distributed sources and 2 local means as outputs.`,
		Takes: map[string]string{"n": "use about `N` unknowns", "peclet": "the `RATIO` of convection to diffusion", "ltv": "let the speed of the vortex vary in time"},
		Size:  900, Build: func(p Parameters) (*Model, error) { return Flow(p.N, p.Peclet, p.LTV) },
	}, {
		Name: "stokes", Short: "An incompressible flow, of index 2", Example: "--n 50000",
		Long: `Finite differences on a staggered grid for an incompressible flow in the unit square,
from t = 0 to 1, as the operator set dae_2. There are 3 local forces as inputs and
2 local mean velocities as outputs.`,
		Takes: map[string]string{"n": "use about `N` velocities", "reynolds": "carry the flow along in a vortex of top speed `SPEED`", "ltv": "let the viscosity vary in time"},
		Size:  2000, Build: func(p Parameters) (*Model, error) { return Stokes(p.N, p.Reynolds, p.LTV) },
	}, {
		Name: "membrane", Short: "A vibrating membrane, of second order", Example: "--n 10000 --ltv",
		Long: `Linear finite elements for a damped membrane on the unit square, from t = 0 to 2, as
the operator set so_2. There are 2 local forces as inputs; the 3 outputs are two
deflections and one velocity.`,
		Takes: map[string]string{"n": "use about `N` nodes, each with a position and a velocity", "ltv": "let the tension vary in time"},
		Size:  900, Build: func(p Parameters) (*Model, error) { return Membrane(p.N, p.LTV) },
	}, {
		Name: "plate", Short: "A lightly damped plate, of second order", Example: "--n 1000 --ltv",
		Long: `Bicubic finite elements for a thin plate that is clamped along one edge, from t = 0 to
10, as the operator set so_1. Its first modes have 1% of critical damping. There are 2
point forces as inputs; the 3 outputs are two deflections and one velocity.`,
		Takes: map[string]string{"n": "use about `N` unknowns, each with a position and a velocity", "ltv": "let the forces move in time"},
		Size:  10500, Build: func(p Parameters) (*Model, error) { return Plate(p.N, p.LTV) },
	}, {
		Name: "synt", Short: "The dense time-varying problem SYNT", Example: "--n 371",
		Long: `A = G - (sqrt(n) + exp(s)) I with a standard normal G, B = (s + 1) I and C = ones(1, n),
from t = 0 to 720, where s = t/720. Mancinelli, Palitta and Saak have t in place of s,
which overflows, and MATLAB's random numbers.`,
		Takes: map[string]string{"n": "use `N` unknowns", "seed": "draw G from `SEED`"},
		Size:  109, Build: func(p Parameters) (*Model, error) { return Synt(p.N, p.Seed) },
	}, {
		Name: "rail", Short: "The steel profile of M-M.E.S.S.", Example: "ODE_unit_matrices_371.mat --ltv --r 1e-6",
		Long: `Assemble the cooling of a steel profile, from t = 0 to 720. FILE is one of the
ODE_unit_matrices_N.mat of M-M.E.S.S.`,
		Takes: map[string]string{"file": "", "ltv": "scale the conductivity by 0.75 sin(2 pi t/720) + 1", "r": "set the input weight R to `WEIGHT` times the identity"},
		Build: func(p Parameters) (*Model, error) { return Rail(p.File, p.LTV, p.R) },
	}}
}
