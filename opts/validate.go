package opts

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// Error reports an option that cannot be used.
type Error struct {
	Field string // such as "bdf.step"
	Cause string
}

func (e *Error) Error() string { return "opts." + e.Field + ": " + e.Cause }

// Validate returns an [*Error] for the first option that is out of its range or
// contradicts another. What depends on the equation or the command, such as the
// size of K0 or a missing time grid, is for the solvers to check.
func (o *Options) Validate() error {
	for _, f := range fields {
		if err := f.check(o); err != nil {
			return &Error{f.path, err.Error()}
		}
	}
	for _, k := range o.BDF.SaveSteps {
		if n := len(o.BDF.TimeSteps); n > 0 && k > n {
			return &Error{"bdf.save_steps", fmt.Sprintf("index %d is beyond the %d points of bdf.time_steps", k, n)}
		}
	}
	for _, p := range o.Shifts.P {
		if real(p) >= 0 {
			return &Error{"shifts.p", fmt.Sprintf("shift %v does not have a negative real part", p)}
		}
	}
	if s := o.Shifts; s.Method == MethodWachspress && s.Wachspress == "N" && s.NumDesired > maxWachspress {
		return &Error{"shifts.num_desired", fmt.Sprintf(`must be at most %d with shifts.wachspress "N"; "T" takes as many shifts as the tolerance needs`, maxWachspress)}
	}
	if o.Shifts.Method == MethodPrecomputed && len(o.Shifts.P) == 0 {
		return &Error{"shifts.p", `is required when shifts.method is "precomputed"`}
	}
	return nil
}

// check tests the value of f in o on its own.
func (f field) check(o *Options) error {
	v := f.in(o)
	if (f.auto || f.off) && v.IsZero() {
		return nil
	}
	switch x := v.Interface().(type) {
	case Norm:
		if x != Frobenius && x != Spectral {
			return fmt.Errorf("%d is neither Frobenius nor Spectral", x)
		}
	case int:
		return inRange(f, x)
	case float64:
		return inRange(f, x)
	case []int:
		return inRange(f, x...)
	case []float64:
		return inRange(f, x...)
	case []complex128:
		if slices.ContainsFunc(x, func(z complex128) bool { return cmplx.IsNaN(z) || cmplx.IsInf(z) }) {
			return fmt.Errorf("holds NaN or Inf")
		}
	case string:
		if !slices.ContainsFunc(f.values, func(s []string) bool { return s[0] == x }) {
			return fmt.Errorf("%q is not one of %s", x, f.choices())
		}
	case *mat.Dense:
		return f.checkMatrix(x)
	}
	return nil
}

func (f field) checkMatrix(m *mat.Dense) error {
	if m == nil {
		return nil
	}
	rows, cols := m.Dims()
	if f.vector && cols > 1 {
		return fmt.Errorf("is %d×%d, but must be a column", rows, cols)
	}
	for i := range rows {
		if err := inRange(f, m.RawRowView(i)...); err != nil {
			return err
		}
	}
	return nil
}

func inRange[T int | float64](f field, xs ...T) error {
	for _, x := range xs {
		switch y := float64(x); {
		case math.IsNaN(y) || math.IsInf(y, 0):
			return fmt.Errorf("%v is not a finite number", x)
		case y < f.min && math.IsInf(f.max, 1):
			return fmt.Errorf("must be at least %v, not %v", f.min, x)
		case y < f.min || y > f.max:
			return fmt.Errorf("must be between %v and %v, not %v", f.min, f.max, x)
		}
	}
	return nil
}

// choices lists the permitted texts for a message.
func (f field) choices() string {
	var names []string
	if f.auto {
		names = append(names, "auto")
	}
	if f.off {
		names = append(names, "false")
	}
	for _, spellings := range f.values {
		names = append(names, spellings[0])
	}
	return strings.Join(names, ", ")
}
