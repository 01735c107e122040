package opts

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// unlimited is the count that Inf stands for.
const unlimited = math.MaxInt32

// decode gives f the value v in o, and checks it. An empty v is the default.
func (f field) decode(o *Options, v matio.Value, files *notation.Resolver) (err error) {
	if notation.IsEmpty(v) {
		f.reset(o)
		return nil
	}
	if f.meansZero(v) {
		f.in(o).SetZero()
		return nil
	}
	switch p := f.in(o).Addr().Interface().(type) {
	case *Norm:
		*p, err = decodeNorm(v)
	case *bool:
		*p, err = notation.Bool(v)
	case *float64:
		*p, err = notation.Number(v)
	case *int:
		*p, err = decodeInt(v)
		// Zero would pass for automatic, which is not what a limit of 0 asks for.
		if err == nil {
			err = inRange(f, *p)
		}
	case *string:
		*p, err = f.decodeChoice(v)
	case *[]float64:
		if *p, err = decodeVector(v, files, notation.Vector); err == nil {
			err = checkGridSize(len(*p))
		}
	case *[]int:
		*p, err = decodeVector(v, files, wholeNumbers)
	case *[]complex128:
		*p, err = decodeVector(v, files, notation.ComplexVector)
	case **mat.Dense:
		*p, err = f.decodeMatrix(o, v, files)
	}
	if err != nil {
		return err
	}
	return f.check(o)
}

// meansZero reports whether v is the word that f has for its zero value.
func (f field) meansZero(v matio.Value) bool {
	if text, _ := notation.Text(v); f.auto && strings.EqualFold(text, "auto") {
		return true
	}
	if on, err := notation.Bool(v); f.off && err == nil && !on {
		return true
	}
	x, err := notation.Number(v)
	return f.never && err == nil && math.IsInf(x, 1)
}

func decodeNorm(v matio.Value) (Norm, error) {
	if text, _ := notation.Text(v); strings.EqualFold(text, "fro") {
		return Frobenius, nil
	}
	if x, err := notation.Number(v); err == nil && x == 2 {
		return Spectral, nil
	}
	return Frobenius, fmt.Errorf(`must be "fro" or 2, not %s`, notation.Describe(v))
}

func decodeInt(v matio.Value) (int, error) {
	x, err := notation.Number(v)
	if err != nil {
		return 0, err
	}
	return whole(x)
}

func whole(x float64) (int, error) {
	if x != math.Trunc(x) {
		return 0, fmt.Errorf("must be a whole number, not %v", x)
	}
	return int(max(-unlimited, min(x, unlimited))), nil
}

func wholeNumbers(v matio.Value) ([]int, error) {
	xs, err := notation.Vector(v)
	ks := make([]int, len(xs))
	for i := 0; i < len(xs) && err == nil; i++ {
		ks[i], err = whole(xs[i])
	}
	return ks, err
}

func (f field) decodeChoice(v matio.Value) (string, error) {
	text, _ := notation.Text(v)
	for _, spellings := range f.values {
		if slices.ContainsFunc(spellings, func(s string) bool { return strings.EqualFold(s, text) }) {
			return spellings[0], nil
		}
	}
	return "", fmt.Errorf("%s is not one of %s", notation.Describe(v), f.choices())
}

// dataFile tells the path of a file from a range or an expression with a mistake.
var dataFile = regexp.MustCompile(`(?i)\.(mat|mtx|np[yz]|csv|tsv|txt|dat)`)

// decodeVector reads v with parse, or else the variable that v refers to.
func decodeVector[T any](v matio.Value, files *notation.Resolver, parse func(matio.Value) ([]T, error)) ([]T, error) {
	x, err := parse(v)
	text, _ := notation.Text(v)
	if err != nil && dataFile.MatchString(text) {
		if v, err = files.Read(text); err == nil {
			x, err = parse(v)
		}
	}
	return slices.Clone(x), err
}

func (f field) decodeMatrix(o *Options, v matio.Value, files *notation.Resolver) (*mat.Dense, error) {
	m, err := files.Matrix(v, f.column)
	if m == nil || err != nil {
		return nil, err
	}
	if rows, _ := m.Dims(); f.vector && rows == 1 {
		m = m.T()
	}
	rows, cols := m.Dims()
	if err := f.checkSize(o, rows, cols); err != nil {
		return nil, err
	}
	return matio.ToDense(matio.FromMatrix(m))
}
