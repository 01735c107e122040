package model

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// The steel profile's conductivity and heat transfer coefficient, each over
// specific heat times density.
const (
	railDiffusion = "26.4/(7620*654)"
	railTransfer  = "7.0164/(7620*654)"
	railInputs    = 7
)

// railOutputs gives, for each output, the weights of the 1-based nodes whose
// temperatures it compares. All meshes share these nodes.
var railOutputs = []map[int]float64{
	{60: 3, 4: -1, 22: -1},
	{63: 2, 2: -1, 3: -1},
	{51: 1, 43: -1},
	{55: 1, 47: -1},
	{92: 2, 9: -1, 16: -1},
	{83: 3, 10: -1, 15: -1, 34: -1},
}

// railMinSize is the order of the coarsest mesh.
const railMinSize = 109

// Rail assembles the cooling of a steel profile from one of the files
// ODE_unit_matrices_N.mat that come with M-M.E.S.S., over 0 ≤ t ≤ 720. With ltv the
// conductivity is scaled by 0.75 sin(2πt/720) + 1. The input weight R is r times
// the identity.
//
// A file that has B (n×7) and C already assembled, in place of B_0 to B_6, will do too.
func Rail(file string, ltv bool, r float64) (*Model, error) {
	if !finite(r) || r <= 0 {
		return nil, fmt.Errorf("the input weight r is %v, but must be positive and finite", r)
	}
	f, err := matio.Open(file)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data := railFile{File: f, name: file}
	mass := data.matrix("M", 0, 0)
	if data.err != nil {
		return nil, data.err
	}
	n, _ := mass.Dims()
	diffusion := "-" + railDiffusion
	if ltv {
		diffusion = "-(0.75*sin(2*pi*t/720) + 1)*" + railDiffusion
	}
	parts := []part{
		{"E", "", "", mass},
		{"A", diffusion, "S", data.matrix("S", n, n)},
		{"A", "-" + railTransfer, "M_GAMMA", data.matrix("M_GAMMA", n, n)},
	}
	parts = append(parts, data.ports(n)...)
	if r != 1 {
		parts = append(parts, part{"R", "", "", mat.DenseCopyOf(scaledIdentity(railInputs, r))})
	}
	if data.err != nil {
		return nil, data.err
	}
	return generate(file, grid{0.1, 720}, parts...)
}

// railFile reads variables and keeps the first error.
type railFile struct {
	*matio.File
	name string
	err  error
}

// matrix reads a variable of the given size, or of any size if rows is 0.
func (f *railFile) matrix(name string, rows, cols int) (m mat.Matrix) {
	if f.err != nil {
		return nil
	}
	v, err := f.Read(name)
	if err != nil {
		f.err = fmt.Errorf("%w; expected a file such as ODE_unit_matrices_371.mat", err)
		return nil
	}
	if m, err = matio.ToMatrix(v); err != nil {
		f.err = origin{f.name, name}.errorf("%v", err)
	} else if r, c := m.Dims(); rows != 0 && (r != rows || c != cols) {
		f.err = origin{f.name, name}.errorf("is %d×%d, but must be %d×%d", r, c, rows, cols)
	}
	return m
}

// ports returns B and C.
func (f *railFile) ports(n int) []part {
	if slices.ContainsFunc(f.Variables(), func(in matio.Info) bool { return in.Name == "C" }) {
		return []part{{"B", "", "", f.matrix("B", n, railInputs)}, {"C", "", "", f.matrix("C", len(railOutputs), n)}}
	}
	if f.err == nil && n < railMinSize {
		f.err = origin{f.name, "M"}.errorf("has order %d, but the coarsest mesh of the profile has %d nodes", n, railMinSize)
	}
	b, c := mat.NewDense(n, railInputs, nil), mat.NewDense(len(railOutputs), n, nil)
	for k := range railInputs {
		row := f.matrix(fmt.Sprint("B_", k), 1, n)
		if f.err != nil {
			return nil
		}
		b.SetCol(k, mat.Row(nil, 0, row))
	}
	for i, weights := range railOutputs {
		for node, w := range weights {
			c.Set(i, node-1, w)
		}
	}
	return []part{{"B", railTransfer, "B", b}, {"C", "", "", c}}
}
