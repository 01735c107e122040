package notation

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
)

// IsEmpty reports whether v is nil, null, [] or empty text.
func IsEmpty(v matio.Value) bool { return v == nil || slices.Contains(v.Info().Dims, 0) }

// Elements returns the elements of a cell or struct array, or else v alone.
func Elements(v matio.Value) []matio.Value {
	switch v := v.(type) {
	case *matio.Cell:
		return v.Elems
	case *matio.StructArray:
		elems := make([]matio.Value, len(v.Elems))
		for i, s := range v.Elems {
			elems[i] = s
		}
		return elems
	}
	return []matio.Value{v}
}

// Unwrap returns the element of a one-element list, and any other v as it is.
func Unwrap(v matio.Value) matio.Value {
	if elems := Elements(v); len(elems) == 1 {
		return elems[0]
	}
	return v
}

// Text returns v without surrounding blanks, if it is text.
func Text(v matio.Value) (text string, ok bool) {
	c, ok := Unwrap(v).(*matio.Char)
	if !ok {
		return "", false
	}
	return strings.TrimSpace(c.String()), true
}

// Describe returns a short form of v for a message.
func Describe(v matio.Value) string {
	if text, ok := Text(v); ok {
		return fmt.Sprintf("%.80q", text)
	}
	switch v := Unwrap(v).(type) {
	case *matio.Numeric:
		if len(v.Re) == 1 && v.Im == nil {
			return formatNumber(v.Re[0], v.Class)
		}
	case *matio.Cell:
		return fmt.Sprintf("a list of %d values", len(v.Elems))
	case *matio.Struct:
		return "a struct"
	}
	return "a " + v.Info().String()
}

// Number returns v as a real number. Text may be a constant expression.
func Number(v matio.Value) (float64, error) {
	x, err := Vector(v)
	if err != nil || len(x) != 1 {
		return 0, fmt.Errorf("must be a number, not %s", Describe(v))
	}
	return x[0], nil
}

// Bool returns v as a truth value, which may be 0 or 1, or text.
func Bool(v matio.Value) (bool, error) {
	if text, ok := Text(v); ok {
		v = matio.Text(strings.ToLower(text))
	}
	x, err := Number(v)
	if err != nil || x != 0 && x != 1 {
		return false, fmt.Errorf("must be true, false, 1 or 0, not %s", Describe(v))
	}
	return x == 1, nil
}

// Vector returns v as real numbers, whether it is a row or a column. Text may be
// a MATLAB range, a call of linspace, or a list in brackets.
func Vector(v matio.Value) ([]float64, error) {
	re, im, err := vectorParts(v)
	if slices.ContainsFunc(im, func(x float64) bool { return x != 0 }) {
		return nil, errors.New("must be real, not complex")
	}
	return re, err
}

// ComplexVector is Vector for numbers that may be complex, which JSON gives as
// {"re": [...], "im": [...]}.
func ComplexVector(v matio.Value) ([]complex128, error) {
	re, im, err := vectorParts(v)
	var z []complex128
	for i, x := range re {
		z = append(z, complex(x, 0))
		if im != nil {
			z[i] = complex(x, im[i])
		}
	}
	return z, err
}

func vectorParts(v matio.Value) (re, im []float64, err error) {
	a, err := array(v)
	if err != nil {
		return nil, nil, err
	}
	if len(a.Re) > 0 && slices.Max(a.Dims) != len(a.Re) {
		return nil, nil, fmt.Errorf("must be a vector, not a %v", a.Info())
	}
	return a.Re, a.Im, nil
}

// array returns the numbers that v writes out. A flat list or text gives a row.
func array(v matio.Value) (*matio.Numeric, error) {
	switch v := v.(type) {
	case *matio.Numeric:
		return v, nil
	case *matio.Sparse:
		if min(v.Rows, v.Cols) == 1 {
			m, err := matio.ToDense(v)
			if err != nil {
				return nil, err
			}
			return array(matio.FromMatrix(m))
		}
	case *matio.Char:
		return textArray(strings.TrimSpace(v.String()))
	case *matio.Cell:
		return stack(v.Elems)
	case *matio.Struct:
		return complexArray(v)
	}
	return nil, fmt.Errorf("must be a list of numbers, not %s", Describe(v))
}

func textArray(text string) (*matio.Numeric, error) {
	if inner, ok := strings.CutPrefix(text, "["); ok && strings.HasSuffix(inner, "]") && strings.Contains(inner, ";") {
		var rows []matio.Value
		for row := range strings.SplitSeq(strings.TrimRight(inner[:len(inner)-1], "; "), ";") {
			x, err := parseVector("[" + row + "]")
			if err != nil {
				return nil, err
			}
			rows = append(rows, &matio.Cell{Dims: []int{1, 1}, Elems: []matio.Value{matio.Row(x)}})
		}
		return stack(rows)
	}
	x, err := parseVector(text)
	return matio.Row(x), err
}

// stack makes a row of a list of numbers, and a matrix of a list of rows.
func stack(elems []matio.Value) (*matio.Numeric, error) {
	out := &matio.Numeric{Dims: []int{len(elems), 0}}
	for i, elem := range elems {
		re, im, err := vectorParts(elem)
		switch {
		case err != nil:
			return nil, fmt.Errorf("element %d: %w", i+1, err)
		case len(re) == 0 && !isList(elem):
			return nil, fmt.Errorf("element %d is null, which is how jsonencode writes NaN and Inf", i+1)
		case i == 0 && len(re) > maxRangeLength/len(elems):
			return nil, fmt.Errorf("more than %d numbers are written out", maxRangeLength)
		case i == 0:
			out.Dims[1], out.Re = len(re), make([]float64, len(elems)*len(re))
		case len(re) != out.Dims[1]:
			return nil, fmt.Errorf("row %d has %d numbers, but row 1 has %d", i+1, len(re), out.Dims[1])
		}
		if im != nil && out.Im == nil {
			out.Im = make([]float64, len(out.Re))
		}
		for j := range re {
			out.Re[i+j*len(elems)] = re[j]
			if im != nil {
				out.Im[i+j*len(elems)] = im[j]
			}
		}
	}
	if out.Dims[1] == 1 && !slices.ContainsFunc(elems, isList) {
		out.Dims = []int{1, len(elems)}
	}
	return out, nil
}

func isList(v matio.Value) bool { return v.Info().Class == matio.CellClass }

func complexArray(s *matio.Struct) (*matio.Numeric, error) {
	parts, err := Fields(s, "re", "im")
	if err != nil {
		return nil, fmt.Errorf("must be numbers, or their parts re and im: %w", err)
	}
	if parts[0] == nil || parts[1] == nil {
		return nil, errors.New("complex numbers need both re and im")
	}
	re, err := Vector(parts[0])
	if err != nil {
		return nil, fmt.Errorf("re: %w", err)
	}
	im, err := Vector(parts[1])
	if err != nil {
		return nil, fmt.Errorf("im: %w", err)
	}
	if len(re) != len(im) {
		return nil, fmt.Errorf("re has %d numbers, but im has %d", len(re), len(im))
	}
	return &matio.Numeric{Dims: []int{1, len(re)}, Re: re, Im: im}, nil
}

// Fields returns the values that s has for names, in any letter case, and nil
// for those it lacks. Any other field is an error.
func Fields(s *matio.Struct, names ...string) ([]matio.Value, error) {
	values := make([]matio.Value, len(names))
	for _, f := range s.Fields {
		i := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, f.Name) })
		if i < 0 {
			return nil, fmt.Errorf("unknown field %q (the nearest is %q)", f.Name, Nearest(f.Name, names))
		}
		if values[i] != nil {
			return nil, fmt.Errorf("%q is given twice", names[i])
		}
		values[i] = f.Value
	}
	return values, nil
}

// Fold returns v with the lists of numbers in it as matrices, as jsondecode has them.
func Fold(v matio.Value) matio.Value {
	switch v := v.(type) {
	case *matio.Cell:
		hasText := slices.ContainsFunc(v.Elems, func(e matio.Value) bool { _, ok := Text(e); return ok })
		if a, err := stack(v.Elems); err == nil && !hasText {
			return a
		}
	case *matio.Struct:
		folded := new(matio.Struct)
		for _, f := range v.Fields {
			folded.Fields = append(folded.Fields, matio.Field{Name: f.Name, Value: Fold(f.Value)})
		}
		return folded
	}
	return v
}
