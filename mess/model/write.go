package model

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// Struct returns the model as M.E.S.S.'s eqn struct. A matrix that depends on time
// is a struct array of terms with the fields coef and matrix, or a cell of them if
// one has samples; any other is summed. An operator set is named in the field oper.
func (m *Model) Struct() *matio.Struct {
	s := new(matio.Struct)
	for _, name := range matrixNames() {
		terms := m.terms[name]
		if name == "A" || name == "E" || slices.Contains(secondOrderNames, name) {
			name += "_"
		}
		switch {
		case slices.ContainsFunc(terms, term.sampled):
			list := &matio.Cell{Dims: []int{1, len(terms)}}
			for _, tm := range terms {
				if tm.sampled() {
					list.Elems = append(list.Elems, tm.samples.stored(func(_ int, m matio.Value) matio.Value { return m }))
				} else {
					list.Elems = append(list.Elems, tm.stored(matio.FromMatrix(tm.matrix)))
				}
			}
			s.Set(name, notation.Unwrap(list))
		case slices.ContainsFunc(terms, term.varies):
			list := &matio.StructArray{Dims: []int{1, len(terms)}, Names: []string{"coef", "matrix"}}
			for _, tm := range terms {
				list.Elems = append(list.Elems, tm.stored(matio.FromMatrix(tm.matrix)))
			}
			s.Set(name, list)
		case len(terms) > 0:
			s.Set(name, matio.FromMatrix(sum(terms)))
		}
	}
	s.Set("haveE", matio.Bool(len(m.terms["E"]) > 0))
	if len(m.terms["U"]) > 0 {
		s.Set("haveUV", matio.Bool(true))
	}
	m.storeSettings(s)
	return s
}

func (tm term) stored(matrix matio.Value) *matio.Struct {
	coef := tm.written
	if coef == nil {
		coef = matio.Scalar(1)
	}
	return new(matio.Struct).Set("coef", coef).Set("matrix", matrix)
}

func (m *Model) storeSettings(s *matio.Struct) {
	m.operators.store(s)
	if kind := m.Equation.Type; kind == mess.TypeN || kind == mess.TypeT {
		s.Set("type", matio.Text(string(rune(kind))))
	}
	if len(m.terms["D"]) > 0 {
		s.Set("haveD", matio.Bool(true))
	}
	if m.sampleTime != 0 {
		s.Set("Ts", matio.Scalar(m.sampleTime))
	}
	if m.sizeUV1 != allColumns {
		s.Set("sizeUV1", matio.Scalar(float64(m.sizeUV1)))
	}
}

// File is a matrix that a manifest refers to by Name, a plain name that ends in .mtx.
type File struct {
	Name   string
	Matrix mat.Matrix
}

// Manifest returns the model as a manifest, and the files that belong beside it,
// whose names start with prefix.
func (m *Model) Manifest(prefix string) (*matio.Struct, []File) {
	s := new(matio.Struct).Set("format", matio.Scalar(manifestFormat))
	m.storeSettings(s)
	var files []File
	names := map[mat.Matrix]string{}
	reference := func(tm term, name string) matio.Value {
		if _, ok := names[tm.matrix]; !ok {
			if tm.label != "" {
				name = tm.label
			}
			names[tm.matrix] = prefix + name + ".mtx"
			files = append(files, File{names[tm.matrix], tm.matrix})
		}
		return matio.Text(names[tm.matrix])
	}
	listed := func(tm term, name string) matio.Value {
		if !tm.sampled() {
			return tm.stored(reference(tm, name))
		}
		return tm.samples.stored(func(k int, m matio.Value) matio.Value {
			sample, _ := matio.ToMatrix(m) // checked when it was read
			return reference(term{matrix: sample}, fmt.Sprintf("%s_sample%d", name, k+1))
		})
	}
	for _, name := range matrixNames() {
		switch terms := m.terms[name]; {
		case len(terms) == 1 && terms[0].written == nil && !terms[0].sampled():
			s.Set(name, reference(terms[0], name))
		case len(terms) > 0:
			list := &matio.Cell{Dims: []int{1, len(terms)}}
			for i, tm := range terms {
				list.Elems = append(list.Elems, listed(tm, fmt.Sprintf("%s_term%d", name, i+1)))
			}
			s.Set(name, list)
		}
	}
	return s, files
}

// PortableOpts returns [Model.Opts] as [opts.Normalize] does, free of paths, or
// nil if the model has none.
func (m *Model) PortableOpts(warn func(string)) (*matio.Struct, error) {
	if m.Opts == nil {
		return nil, m.optsErr
	}
	return opts.Normalize(m.Opts, m.source, m.optsDir, warn)
}
