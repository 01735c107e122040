package opts

import (
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

// Struct returns every option as M.E.S.S.'s opts struct has it. An automatic one
// is the text "auto". [Options.Apply] reads it back to equal options.
func (o *Options) Struct() *matio.Struct {
	s := new(matio.Struct)
	for _, f := range fields {
		put(s, f.path, f.encode(o))
	}
	return s
}

// Changed lists the options that differ from their defaults, by paths such as "bdf.step".
func (o *Options) Changed() (changed []matio.Field) {
	defaults := Default()
	for _, f := range fields {
		if v := f.encode(o); !reflect.DeepEqual(v, f.encode(defaults)) {
			changed = append(changed, matio.Field{Name: f.path, Value: v})
		}
	}
	return changed
}

// put sets the field at a dotted path, adding the structs on the way.
func put(s *matio.Struct, path string, v matio.Value) {
	name, rest, nested := strings.Cut(path, ".")
	if !nested {
		s.Set(name, v)
		return
	}
	section, ok := s.Get(name).(*matio.Struct)
	if !ok {
		section = new(matio.Struct)
		s.Set(name, section)
	}
	put(section, rest, v)
}

func (f field) encode(o *Options) matio.Value {
	v := f.in(o)
	switch {
	case f.auto && v.IsZero():
		return matio.Text("auto")
	case f.off && v.IsZero() && f.values != nil:
		return matio.Bool(false)
	case f.off && v.IsZero():
		return matio.Empty()
	}
	switch x := v.Interface().(type) {
	case Norm:
		if x == Spectral {
			return matio.Scalar(2)
		}
		return matio.Text("fro")
	case bool:
		return matio.Bool(x)
	case int:
		if x >= unlimited {
			return matio.Scalar(math.Inf(1))
		}
		return matio.Scalar(float64(x))
	case float64:
		return matio.Scalar(x)
	case string:
		return matio.Text(x)
	case []float64:
		return row(x, func(x float64) complex128 { return complex(x, 0) })
	case []int:
		return row(x, func(k int) complex128 { return complex(float64(k), 0) })
	case []complex128:
		return row(x, func(z complex128) complex128 { return z })
	case *mat.Dense:
		if x != nil && !x.IsEmpty() {
			return matio.FromMatrix(x)
		}
	}
	return matio.Empty()
}

func row[T any](xs []T, number func(T) complex128) *matio.Numeric {
	if len(xs) == 0 {
		return matio.Empty()
	}
	re, im := make([]float64, len(xs)), make([]float64, len(xs))
	for i, x := range xs {
		z := number(x)
		re[i], im[i] = real(z), imag(z)
	}
	a := matio.Row(re)
	if slices.ContainsFunc(im, func(x float64) bool { return x != 0 }) {
		a.Im = im
	}
	return a
}
