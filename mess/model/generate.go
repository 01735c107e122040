package model

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
)

// The sizes that the generators take, and their memory for an unknown or an entry.
const (
	minMeshSize  = 4
	maxMeshSize  = 20_000_000
	maxDenseSize = 20_000
	meshBytes    = 1500
	denseBytes   = 32
)

func checkMeshSize(n, most int) error {
	if err := checkSize(n, minMeshSize, most); err != nil {
		return err
	}
	return memory.CheckCount(fmt.Sprintf("a mesh of %d unknowns", n), n, "unknowns", meshBytes)
}

func checkDenseSize(n int) error {
	if err := checkSize(n, 1, maxDenseSize); err != nil {
		return err
	}
	err := memory.Check(fmt.Sprintf("a dense model of %d unknowns", n), denseBytes*float64(n*n))
	if short, ok := errors.AsType[*memory.Error](err); ok {
		return fmt.Errorf("%w; at most %d unknowns would fit", err, int(math.Sqrt(short.Available/denseBytes)))
	}
	return err
}

func checkSize(n, least, most int) error {
	if n < least || n > most {
		return fmt.Errorf("n is %d, but must be between %d and %d", n, least, most)
	}
	return nil
}

// part is a term of a generated model: field gains coef·matrix, or the matrix alone
// if coef is empty. The label names the matrix's file.
type part struct {
	field, coef, label string
	matrix             mat.Matrix
}

// grid is a time grid from 0 to end.
type grid struct{ step, end float64 }

// generate makes a regulator problem with options for BDF2 on the given grid.
func generate(name string, times grid, parts ...part) (*Model, error) {
	return generateSet(name, operators{}, times, parts...)
}

// generateSet is generate for any operator set.
func generateSet(name string, set operators, times grid, parts ...part) (*Model, error) {
	m := newModel(name)
	m.operators = set
	for _, p := range parts {
		var coef matio.Value
		if p.coef != "" {
			coef = matio.Text(p.coef)
		}
		tm, err := newTerm(coef, p.matrix)
		if err != nil {
			return nil, m.origin(p.field).errorf("%v", err)
		}
		tm.label = p.label
		m.terms[p.field] = append(m.terms[p.field], tm)
	}
	if err := m.build(mess.TypeT); err != nil {
		return nil, err
	}
	n, inputs := m.Equation.B[0].Matrix.Dims()
	m.Opts = new(matio.Struct).Set("bdf", bdfOptions(times, 8*n*inputs))
	return m, nil
}

// bdfOptions saves fewer grid points where all feedbacks would pass 1 GiB. The
// stride divides the number of steps, so that both ends are kept.
func bdfOptions(times grid, feedbackBytes int) *matio.Struct {
	const budget = 1 << 30
	bdf := new(matio.Struct).
		Set("time_steps", matio.Text(fmt.Sprintf("0:%v:%v", times.step, times.end))).
		Set("step", matio.Scalar(2))
	steps, stride := int(math.Round(times.end/times.step)), 1
	for stride < steps && (steps%stride != 0 || (steps/stride+1)*feedbackBytes > budget) {
		stride++
	}
	if stride > 1 {
		bdf.Set("save_steps", matio.Text(fmt.Sprintf("1:%d:%d", stride, steps+1)))
	}
	return bdf
}

func scaledIdentity(n int, scale float64) mat.Matrix {
	var diagonal entries
	for i := range n {
		diagonal.add(i, i, scale)
	}
	return diagonal.matrix(n, n)
}

// Synt returns the dense problem SYNT of Mancinelli, Palitta and Saak,
//
//	A = G − (√n + exp(s)) I,  B = (s+1) I,  C = ones(1, n),  s = t/720,
//
// on 0 ≤ t ≤ 720, where G is standard normal and drawn from seed. The paper has t
// in place of s, which overflows, and MATLAB's random stream in place of this one.
func Synt(n int, seed uint64) (*Model, error) {
	if err := checkDenseSize(n); err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, 0))
	g, c := mat.NewDense(n, n, nil), mat.NewDense(1, n, nil)
	g.Apply(func(_, _ int, _ float64) float64 { return random.NormFloat64() }, g)
	c.Apply(func(_, _ int, _ float64) float64 { return 1 }, c)
	identity := scaledIdentity(n, 1)
	return generate("synt", grid{0.2, 720},
		part{"A", "", "G", g},
		part{"A", fmt.Sprintf("-(sqrt(%d) + exp(t/720))", n), "I", identity},
		part{"B", "t/720 + 1", "I", identity},
		part{"C", "", "", c})
}
