package opts

import (
	"encoding/json"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
)

// field is one option as its struct tags declare it:
//
//	opt      the M.E.S.S. name, then flags: auto (zero means automatic), off (zero
//	         means false), never (Inf means zero), column (a flat list is n×1),
//	         vector (a row is n×1 too), feedback (shaped like K)
//	default  the default, where it is not the zero value
//	min, max the range of a number, or of a vector's elements
//	values   the permitted texts, each with its other spellings after "="
//	always   why a boolean has no effect when false
type field struct {
	path             string
	index            []int
	auto, off, never bool
	column, vector   bool
	feedback         bool
	initial, always  string
	min, max         float64
	values           [][]string
}

// fields lists every option, in the order of declaration.
var fields = declare(reflect.TypeFor[Options](), "", nil)

func declare(section reflect.Type, prefix string, index []int) []field {
	var all []field
	for i := range section.NumField() {
		s := section.Field(i)
		if !s.IsExported() {
			continue
		}
		flags := strings.Split(s.Tag.Get("opt"), ",")
		f := field{
			path:     prefix + flags[0],
			index:    append(slices.Clone(index), i),
			auto:     slices.Contains(flags[1:], "auto"),
			off:      slices.Contains(flags[1:], "off"),
			never:    slices.Contains(flags[1:], "never"),
			vector:   slices.Contains(flags[1:], "vector"),
			column:   slices.Contains(flags[1:], "column"),
			feedback: slices.Contains(flags[1:], "feedback"),
			initial:  s.Tag.Get("default"),
			always:   s.Tag.Get("always"),
			min:      bound(s.Tag.Get("min"), math.Inf(-1)),
			max:      bound(s.Tag.Get("max"), math.Inf(1)),
		}
		if s.Type.Kind() == reflect.Struct {
			all = append(all, declare(s.Type, f.path+".", f.index)...)
			continue
		}
		for spellings := range strings.FieldsSeq(s.Tag.Get("values")) {
			f.values = append(f.values, strings.Split(spellings, "="))
		}
		all = append(all, f)
	}
	return all
}

func bound(tag string, otherwise float64) float64 {
	if x, err := strconv.ParseFloat(tag, 64); err == nil {
		return x
	}
	return otherwise
}

// in returns the place of f in o.
func (f field) in(o *Options) reflect.Value {
	return reflect.ValueOf(o).Elem().FieldByIndex(f.index)
}

// reset gives f its default in o.
func (f field) reset(o *Options) {
	v := f.in(o)
	switch {
	case f.initial == "":
		v.SetZero()
	case v.Kind() == reflect.String:
		v.SetString(f.initial)
	default:
		if err := json.Unmarshal([]byte(f.initial), v.Addr().Interface()); err != nil {
			panic("opts: bad default tag of " + f.path)
		}
	}
}

// Default returns M.E.S.S.'s defaults, but with residual tolerances of 1e-12
// (1e-14 for ADI) where M.E.S.S. has none.
func Default() *Options {
	o := new(Options)
	for _, f := range fields {
		f.reset(o)
	}
	return o
}

// Clone returns a copy of o that shares no memory with it.
func (o *Options) Clone() *Options {
	c := *o
	for _, f := range fields {
		switch p := f.in(&c).Addr().Interface().(type) {
		case *[]float64:
			*p = slices.Clone(*p)
		case *[]int:
			*p = slices.Clone(*p)
		case *[]complex128:
			*p = slices.Clone(*p)
		case **mat.Dense:
			if *p != nil && !(*p).IsEmpty() {
				*p = mat.DenseCopyOf(*p)
			}
		}
	}
	return &c
}
