// Package model turns files into a [mess.Equation], writes models to files, and
// generates test models.
//
// [Load] reads a MAT-file with a struct eqn or with bare variables, a folder or
// prefix of Matrix Market files, or a JSON manifest. [Generators] lists the
// functions that build models, such as [Heat].
package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts"
)

// Model is an equation together with the terms that it was made of.
type Model struct {
	// Equation is valid. Its constant terms are summed into one, and its DtE is
	// derived from E if none was given. It has only the first sizeUV1 columns of
	// U and V; see [Model.Lyapunov].
	Equation *mess.Equation
	// Opts is the opts struct that came with the model, or nil.
	Opts *matio.Struct
	// Files lists the files that matrices or Opts were read from, besides the
	// manifest or MAT-file that is the model.
	Files []string
	// Disturbances is that of [mess.Attenuation], for a model that was loaded ForHInfinity.
	Disturbances int

	operators  operators
	sampleTime float64 // Ts

	terms   map[string][]term // by matrix name
	origins map[string]origin // by field name
	names   map[string]string // likewise; see Name
	sizeUV1 int               // or allColumns
	source  string            // what messages call the model
	optsDir string            // the folder that paths in Opts are relative to
	optsErr error             // why Opts could not be read, which matters only to a run that needs them
}

const allColumns = -1

// origin tells a message where a field came from.
type origin struct{ file, field string }

func (o origin) String() string { return o.file + ": " + o.field }

func (o origin) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", o.file, &mess.InputError{Field: o.field, Cause: fmt.Sprintf(format, args...)})
}

// slot is one matrix of an equation.
type slot struct {
	name string
	// column tells that a flat list is n×1 rather than 1×n.
	column bool
	// A matrix that may depend on time has terms, any other has matrix. A weight
	// has both, and matrix serves while it is constant.
	terms  *mess.Terms
	matrix *mat.Matrix
}

// systemSlots is the number of slots up to C.
const systemSlots = 10

func slots(eq *mess.Equation) []slot {
	return []slot{
		{name: "A", terms: &eq.A},
		{name: "E", terms: &eq.E},
		{name: "dt_E", terms: &eq.DtE},
		{name: "M", terms: &eq.M},
		{name: "dt_M", terms: &eq.DtM},
		{name: "K", terms: &eq.K},
		{name: "dt_K", terms: &eq.DtK},
		{name: "G", matrix: &eq.G},
		{name: "B", terms: &eq.B, column: true},
		{name: "C", terms: &eq.C},
		{name: "Q", matrix: &eq.Q, terms: &eq.QTerms},
		{name: "R", matrix: &eq.R, terms: &eq.RTerms},
		{name: "N", terms: &eq.N, column: true},
		{name: "D", terms: &eq.D},
		{name: "reference", terms: &eq.Reference, column: true},
		{name: "forcing", terms: &eq.Forcing, column: true},
		{name: "Qf", matrix: &eq.Qf},
		{name: "X0", matrix: &eq.X0},
		{name: "L0", matrix: &eq.L0, column: true},
		{name: "D0", matrix: &eq.D0},
		{name: "U", matrix: &eq.U, column: true},
		{name: "V", matrix: &eq.V, column: true},
		{name: "W", matrix: &eq.W, column: true},
		{name: "T", matrix: &eq.T},
	}
}

func newModel(source string) *Model {
	return &Model{terms: map[string][]term{}, origins: map[string]origin{}, names: map[string]string{}, sizeUV1: allColumns, source: source}
}

func (m *Model) origin(name string) origin {
	if o, ok := m.origins[name]; ok {
		return o
	}
	return origin{m.source, name}
}

// Name returns what the model's files call a field such as "A": a variable, the
// field of a struct, or the file that an override gave.
func (m *Model) Name(field string) string { return cmp.Or(m.names[field], field) }

// build makes and validates m.Equation.
func (m *Model) build(kind mess.Type) error {
	eq := &mess.Equation{Type: kind, Oper: m.operators.name, ManifoldDim: m.operators.manifoldDim, Ts: m.sampleTime}
	for _, s := range slots(eq) {
		sum := combine(m.terms[s.name])
		if of, ok := strings.CutPrefix(s.name, "dt_"); ok && m.derives(of) {
			sum, eq.DerivedRates = derivative(m.terms[of]), true
		}
		switch {
		case s.terms != nil && (s.matrix == nil || sum.Varies()):
			*s.terms = sum
		case sum.Varies():
			return m.origin(s.name).errorf("cannot depend on time; only the system's matrices, but for G, its running weights, the reference and the forcing can")
		case len(sum) > 0:
			*s.matrix = sum[0].Matrix
		}
	}
	err := eq.Validate()
	if bad, ok := errors.AsType[*mess.InputError](err); ok {
		return m.origin(bad.Field).errorf("%s", bad.Cause)
	}
	m.Equation = eq
	return errors.Join(err, m.limitUpdate())
}

// derives reports whether the derivative of the named matrix is needed and not given.
func (m *Model) derives(name string) bool {
	return m.sampleTime == 0 && slices.Contains(m.operators.differentiated(), name) && len(m.terms["dt_"+name]) == 0
}

// limitUpdate cuts the equation's U and V to sizeUV1 columns.
func (m *Model) limitUpdate() error {
	eq := m.Equation
	if eq.U == nil || m.sizeUV1 == allColumns {
		return nil
	}
	_, columns := eq.U.Dims()
	switch {
	case m.sizeUV1 > columns:
		return m.origin("sizeUV1").errorf("is %d, but U has only %d columns", m.sizeUV1, columns)
	case m.sizeUV1 == 0:
		eq.U, eq.V = nil, nil
	default:
		eq.U, eq.V = columnRange(eq.U, 0, m.sizeUV1), columnRange(eq.V, 0, m.sizeUV1)
	}
	return nil
}

// Lyapunov returns the equation for [mess.LRADI]. M.E.S.S. keeps a feedback in the
// columns of U and V beyond sizeUV1: its Riccati solvers overwrite these, but to
// its Lyapunov solver they are part of the operator.
func (m *Model) Lyapunov() *mess.Equation {
	eq := *m.Equation
	if len(m.terms["U"]) > 0 {
		eq.U, eq.V = combine(m.terms["U"])[0].Matrix, combine(m.terms["V"])[0].Matrix
	}
	return &eq
}

// FeedbackChange returns k less the feedback that M.E.S.S.'s Lyapunov solver takes
// the model to hold: the last columns of V (of U for type N), transposed, if there
// are more columns than k has rows, or if sizeUV1 is 0.
func (m *Model) FeedbackChange(k mat.Matrix) mat.Matrix {
	eq := m.Lyapunov()
	update := eq.U
	if eq.Type == mess.TypeT {
		update = eq.V
	}
	if update == nil {
		return k
	}
	inputs, n := k.Dims()
	rows, columns := update.Dims()
	if rows != n || columns < inputs || columns == inputs && m.sizeUV1 != 0 {
		return k
	}
	var change mat.Dense
	change.Sub(k, columnRange(update, columns-inputs, columns).T())
	return &change
}

// CheckTimes returns an error that names the first coefficient without a finite
// value at one of times, such as a table that ends too early. Given
// [mess.StepTimes], it finds before a run what would stop it midway.
func (m *Model) CheckTimes(times []float64) error {
	for _, s := range slots(new(mess.Equation)) {
		derived := m.derives(s.name)
		for i, tm := range m.terms[s.name] {
			if cause := tm.undefinedAt(times, derived); cause != "" {
				return m.origin(s.name).errorf("term %d: %s", i+1, cause)
			}
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// Options returns the validated options of a run: those in file, or if that is
// empty those that came with the model, overridden by the "PATH=VALUE" pairs of sets.
func (m *Model) Options(file string, sets []string, warn func(string)) (o *opts.Options, err error) {
	o = opts.Default()
	if eq := m.Equation; eq != nil {
		_, inputs := eq.B.Dims()
		if eq.Type != mess.TypeT {
			inputs, _ = eq.C.Dims()
		}
		o.Expect(eq.Order(), inputs)
	}
	if file != "" {
		err = o.ApplyFile(file, warn)
	} else {
		file = m.source
		err = errors.Join(m.optsErr, o.Apply(m.Opts, file, m.optsDir, warn))
	}
	for i := 0; i < len(sets) && err == nil; i++ {
		err = o.Set(sets[i], warn)
	}
	if err != nil {
		return nil, err
	}
	if err := o.Validate(); err != nil {
		if len(sets) > 0 {
			file += " and --set"
		}
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	return o, nil
}
