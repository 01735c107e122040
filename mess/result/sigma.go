package result

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

// Sweep is the frequency response of a model, alone or beside that of another.
type Sweep struct {
	// Job gives the Model and its source, the Options, the hooks, and the Output, which may be empty.
	Job
	// W are the frequencies; nil leaves them to [mess.Sigma].
	W []float64
	// Against is the other model, or nil, and AgainstSource the file that it came from.
	Against       *model.Model
	AgainstSource string
}

// Gains are the largest singular values that a [Sweep] has found, at the frequencies W.
type Gains struct {
	W, Model []float64
	// Against and Difference are nil without another model.
	Against, Difference []float64
	// Bound is the other model's, if balanced truncation made it, and else 0.
	Bound float64
}

// Sigma runs a sweep, and writes it to its Output.
func Sigma(ctx context.Context, job Sweep) (_ Gains, err error) {
	defer memory.Recover(&err)
	if job.Model == nil {
		return Gains{}, errors.New("the job has no model")
	}
	var out *output
	if job.Output != "" {
		if out, err = openOutput(job.Output, job.warnf); err != nil {
			return Gains{}, err
		}
		defer out.folder.Close()
	}
	if err := job.checkAgainst(); err != nil {
		return Gains{}, err
	}
	r, err := mess.Sigma(ctx, job.Model.Equation, job.W, job.Options, job.hooks())
	if err != nil {
		return Gains{}, job.locate(err)
	}
	g := Gains{W: r.W, Model: largestSingularValues(r.H, nil)}
	file := new(matio.Struct).Set("w", matio.Row(r.W)).Set("H", responseValue(r.H)).Set("sigma", matio.Row(g.Model))
	if job.Against != nil {
		other, err := mess.Sigma(ctx, job.Against.Equation, r.W, job.Options, job.hooks())
		if err != nil {
			return Gains{}, Job{ModelSource: job.AgainstSource}.locate(err)
		}
		g.Against, g.Difference = largestSingularValues(other.H, nil), largestSingularValues(r.H, other.H)
		file.Set("H_against", responseValue(other.H)).Set("difference", matio.Row(g.Difference))
		if g.Bound = truncationBound(job.AgainstSource); g.Bound > 0 {
			file.Set("bound", matio.Scalar(g.Bound))
		}
	}
	if out == nil {
		return g, nil
	}
	return g, out.writeVariables(ctx, file.Fields, true)
}

func (job Sweep) checkAgainst() error {
	if job.Against == nil {
		return nil
	}
	signals := func(m *model.Model) [2]int {
		_, inputs := m.Equation.B.Dims()
		outputs, _ := m.Equation.C.Dims()
		return [2]int{inputs, outputs}
	}
	if own, other := signals(job.Model), signals(job.Against); own != other {
		return fmt.Errorf("%s: has %d inputs and %d outputs, but %s has %d and %d", job.AgainstSource, other[0], other[1], job.ModelSource, own[0], own[1])
	}
	return nil
}

// truncationBound returns the bound in a file that balanced truncation has written, or 0.
func truncationBound(path string) float64 {
	method, _ := matio.ReadFile(path, "stats.solver")
	if textOf(method) != "bt" {
		return 0
	}
	v, _ := matio.ReadFile(path, "bound")
	if bound := numbersOf(v); len(bound) == 1 {
		return bound[0]
	}
	return 0
}

// responseValue returns the matrices as the pages of an array.
func responseValue(hs []*mat.CDense) matio.Value {
	rows, cols := hs[0].Dims()
	array := &matio.Numeric{Class: matio.Double, Dims: []int{rows, cols, len(hs)}}
	for _, h := range hs {
		for k := range rows * cols {
			v := h.At(k%rows, k/rows)
			array.Re, array.Im = append(array.Re, real(v)), append(array.Im, imag(v))
		}
	}
	return array
}

// largestSingularValues returns that of each matrix, less its partner in minus unless that is nil.
func largestSingularValues(hs, minus []*mat.CDense) []float64 {
	values := make([]float64, len(hs))
	for k, h := range hs {
		// [Re −Im; Im Re] has each singular value twice.
		rows, cols := h.Dims()
		twice, finite := mat.NewDense(2*rows, 2*cols, nil), true
		twice.Apply(func(i, j int, _ float64) float64 {
			v := h.At(i%rows, j%cols)
			if minus != nil {
				v -= minus[k].At(i%rows, j%cols)
			}
			finite = finite && !cmplx.IsInf(v) && !cmplx.IsNaN(v)
			return [2][2]float64{{real(v), -imag(v)}, {imag(v), real(v)}}[i/rows][j/cols]
		}, twice)
		var svd mat.SVD
		if values[k] = math.Inf(1); finite && svd.Factorize(twice, mat.SVDNone) {
			values[k] = svd.Values(nil)[0]
		}
	}
	return values
}
