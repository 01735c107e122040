package system

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Product returns the product of sums as one term. An empty one is the identity.
func Product(field string, factors ...Sum) Term {
	at := func(t float64) (linop.Matrix, error) {
		var x dense.Mat
		for _, factor := range slices.Backward(factors) {
			switch parts, err := factor.At(t); {
			case err != nil:
				return nil, err
			case len(parts) == 0:
			case x.Rows == 0:
				x = parts.Matrix(0).Dense()
			default:
				x = linop.Apply(parts.Matrix(0), x)
			}
		}
		return linop.FromDense(x), nil
	}
	if slices.ContainsFunc(factors, Sum.Varies) {
		return Term{Field: field, Func: at}
	}
	m, _ := at(0) // only what varies can fail
	return Term{Field: field, Matrix: m}
}

// Factored returns a symmetric matrix over the states with few columns, but at least one.
func Factored(field string, m linop.Matrix) (lowrank.LDL, error) {
	n, _ := m.Dims()
	x, err := lowrank.Factor(linop.SymmetricPart(m), func(columns int) error {
		return CheckWidth(field, "a factor of %d columns", n, columns)
	})
	if err == nil && x.Rank() == 0 {
		x = lowrank.LDL{L: dense.New(n, 1), D: dense.Eye(1)}
	}
	return x, err
}

// FactoredSum writes a weight of the states as factor·centre·factorᵀ. Fixed
// matrices are factored once, and others at each time.
func FactoredSum(w Sum) (factor, centre Sum, err error) {
	field := w[0].Field
	if slices.ContainsFunc(w, func(term Term) bool { return term.Func != nil }) {
		f := &varyingFactors{weight: w}
		return f.part(&f.l), f.part(&f.d), nil
	}
	pieces := make([]lowrank.LDL, len(w))
	for i, term := range w {
		if pieces[i], err = Factored(field, term.Matrix); err != nil {
			return nil, nil, err
		}
	}
	all, from := lowrank.Sum(pieces...), 0
	for i, piece := range pieces {
		d, to := dense.New(all.Rank(), all.Rank()), from+piece.Rank()
		d.Slice(from, to, from, to).CopyFrom(piece.D)
		centre, from = append(centre, Term{Field: field, Coef: w[i].Coef, Matrix: linop.FromDense(d)}), to
	}
	return Sum{{Field: field, Matrix: linop.FromDense(all.L)}}, centre, nil
}

// varyingFactors holds the factors of a weight at the latest time t.
type varyingFactors struct {
	weight Sum
	t      float64
	l, d   linop.Matrix
}

// part returns f.l or f.d as a function of time.
func (f *varyingFactors) part(which *linop.Matrix) Sum {
	field := f.weight[0].Field
	return Sum{{Field: field, Func: func(t float64) (linop.Matrix, error) {
		if f.l != nil && t == f.t {
			return *which, nil
		}
		parts, err := f.weight.At(t)
		if err != nil {
			return nil, err
		}
		x, err := Factored(field, parts.Matrix(0))
		if err != nil {
			return nil, err
		}
		f.t, f.l, f.d = t, linop.FromDense(x.L), linop.FromDense(x.D)
		return *which, nil
	}}}
}

// blockCopies is how many copies of a factor and of its centre every solver holds.
const blockCopies = 8

// CheckWidth refuses a block of vectors, before it is made full, if the solvers
// could not hold it. The format what words its width.
func CheckWidth(field, what string, length, width int) error {
	n, k := float64(length), float64(width)
	err := memory.Check("solving with "+fmt.Sprintf(what, width), 8*blockCopies*(n+k)*k)
	if short, ok := errors.AsType[*memory.Error](err); ok {
		fit := (math.Sqrt(n*n+4*short.Available/(8*blockCopies)) - n) / 2
		return DataErrorf(field, "%v; at most "+what+" would fit", short, int(fit))
	}
	return err
}
