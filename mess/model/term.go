package model

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts/notation"
)

// term is a matrix with its coefficient.
type term struct {
	// matrix is dense, or a *sparse.CSC with sorted columns.
	matrix mat.Matrix
	// samples, if set, give the matrix at each time, and matrix is the first of them.
	samples *samples
	// The coefficient is function if that is set, and else constant.
	function function
	constant float64
	// written is the coefficient as a file has it; nil for none.
	written matio.Value
	// label names the file that the matrix is written to, if it has a name of its own.
	label string
}

// function is a coefficient that depends on time.
type function interface {
	At(t float64) float64
	Derivative(t float64) float64
	Breaks(from, to float64) []float64
}

func (tm term) varies() bool { return tm.function != nil || tm.sampled() }

func (tm term) sampled() bool { return tm.samples != nil }

// mapTerms returns terms with a linear function applied to each matrix and sample.
func mapTerms(terms []term, f func(mat.Matrix) mat.Matrix) []term {
	mapped := slices.Clone(terms)
	for i, tm := range terms {
		if !tm.sampled() {
			mapped[i].matrix = f(tm.matrix)
			continue
		}
		s := *tm.samples
		s.matrices, s.pattern = make([]matio.Value, len(s.times)), nil
		for k := range s.matrices {
			s.matrices[k] = matio.FromMatrix(f(tm.samples.matrix(tm.samples.entries(k, nil))))
		}
		dims := s.matrices[0].Info().Dims
		s.rows, s.cols = dims[0], dims[1]
		s.sharePattern()
		mapped[i].samples, mapped[i].matrix = &s, s.At(s.times[0])
	}
	return mapped
}

// timeline returns the times of the term's table or samples; none if it has neither.
func (tm term) timeline() timeline {
	if tb, ok := tm.function.(*table); ok {
		return tb.timeline
	}
	if tm.sampled() {
		return tm.samples.timeline
	}
	return timeline{}
}

// forSolvers returns a term that varies, or its derivative, as the solvers take it.
func (tm term) forSolvers(derivative bool) mess.Term {
	out := mess.Term{Matrix: tm.matrix, Knots: slices.Compact(slices.Clone(tm.timeline().times))}
	if tm.sampled() {
		if out.Func, out.Breaks = tm.samples.At, tm.samples.Breaks; derivative {
			out.Func = tm.samples.Derivative
		}
	} else if out.Coef, out.Breaks = tm.function.At, tm.function.Breaks; derivative {
		out.Coef = tm.function.Derivative
	}
	return out
}

// newTerm returns coef·m, where coef is nil, a number, an expression or a table.
func newTerm(coef matio.Value, m mat.Matrix) (term, error) {
	tm := term{matrix: m, constant: 1}
	if coef == nil {
		return tm, nil
	}
	var err error
	tm.written = notation.Unwrap(coef)
	switch coef := tm.written.(type) {
	case *matio.Object:
		return tm, errHandle
	case *matio.Struct:
		return tm, tm.setTable(coef)
	case *matio.Char:
		var e *notation.Expr
		if e, err = notation.ParseExpr(coef.String()); err != nil {
			return tm, err
		}
		if e.Varies() {
			tm.function = e
			return tm, nil
		}
		tm.constant = e.At(0)
	default:
		if tm.constant, err = notation.Number(coef); err != nil {
			return tm, fmt.Errorf("must be a number, an expression in t or a table, not %s", notation.Describe(coef))
		}
	}
	if !finite(tm.constant) {
		return tm, fmt.Errorf("%s is not a finite real number", notation.Describe(coef))
	}
	return tm, nil
}

func (tm *term) setTable(s *matio.Struct) error {
	names := []string{"t", "values"}
	given, err := notation.Fields(s, names...)
	if err != nil {
		return err
	}
	var columns [2][]float64
	for i, v := range given {
		if v == nil {
			return fmt.Errorf("the table lacks %q", names[i])
		}
		if columns[i], err = notation.Vector(v); err != nil {
			return fmt.Errorf("%s: %w", names[i], err)
		}
	}
	tm.written = new(matio.Struct).Set("t", matio.Row(columns[0])).Set("values", matio.Row(columns[1]))
	tm.function, err = newTable(columns[0], columns[1])
	return err
}

var errHandle = errors.New("is a function handle or other object, which only MATLAB can evaluate. " +
	`Write the matrix as a list of terms, such as [{"coef": "sin(t)", "matrix": "A1.mtx"}], or as samples, ` +
	"or call gomess through the MATLAB wrappers in scripts/matlab, which sample handles")

// parseTerms reads a matrix, a term or a list of terms, where samples are a term. An empty v gives none.
// A struct with the one field terms has the path of any of these.
func parseTerms(v matio.Value, files *notation.Resolver, column bool) ([]term, error) {
	if s, ok := v.(*matio.Struct); ok && len(s.Fields) == 1 && s.Get("terms") != nil {
		reference, isPath := notation.Text(s.Get("terms"))
		if !isPath {
			return nil, fmt.Errorf("terms: must be a path, not %s", notation.Describe(s.Get("terms")))
		}
		var err error
		if v, err = files.Read(reference); err != nil {
			return nil, fmt.Errorf("terms: %w", err)
		}
	}
	if in := v.Info(); in.Object {
		return nil, cmp.Or(objectAdvice(in), errHandle)
	}
	elems := notation.Elements(v)
	if !slices.ContainsFunc(elems, func(e matio.Value) bool { _, ok := e.(*matio.Struct); return ok }) {
		m, err := files.Matrix(v, column)
		if m == nil || err != nil {
			return nil, err
		}
		return []term{{matrix: m, constant: 1}}, nil
	}
	terms := make([]term, len(elems))
	for i, elem := range elems {
		var err error
		if terms[i], err = parseTerm(elem, files, column); err != nil {
			if len(elems) == 1 && isSampled(elem) {
				return nil, err
			}
			if v.Info().Class == matio.StructClass && isSampled(elem) {
				err = fmt.Errorf("%w; one struct takes a cell of samples in braces, as in struct('t', t, 'samples', {As})", err)
			}
			return nil, fmt.Errorf("term %d: %w", i+1, err)
		}
		rows, cols := terms[i].matrix.Dims()
		if r, c := terms[0].matrix.Dims(); r != rows || c != cols {
			return nil, fmt.Errorf("term %d is %d×%d, but term 1 is %d×%d", i+1, rows, cols, r, c)
		}
	}
	return terms, nil
}

func parseTerm(v matio.Value, files *notation.Resolver, column bool) (term, error) {
	s, ok := v.(*matio.Struct)
	if !ok {
		s = new(matio.Struct).Set("matrix", v)
	}
	if isSampled(s) {
		given, err := parseSamples(s, files, column)
		if err != nil {
			return term{}, err
		}
		return term{matrix: given.At(given.times[0]), samples: given}, nil
	}
	given, err := notation.Fields(s, "coef", "matrix")
	if err != nil {
		return term{}, err
	}
	if notation.IsEmpty(given[1]) {
		return term{}, errors.New("has no matrix")
	}
	m, err := files.Matrix(given[1], column)
	if err != nil {
		return term{}, err
	}
	if m == nil {
		return term{}, errors.New("the matrix is empty")
	}
	tm, err := newTerm(given[0], m)
	if err != nil {
		return term{}, fmt.Errorf("coef: %w", err)
	}
	return tm, nil
}

// undefinedAt says why the coefficient, and if asked its derivative, has no value
// at one of times. It returns "" if all is well.
func (tm term) undefinedAt(times []float64, derivative bool) string {
	if !tm.varies() {
		return ""
	}
	tl, covered := tm.timeline(), "the table covers"
	if tm.sampled() {
		covered = "the samples cover"
	}
	for _, t := range times {
		switch {
		case tl.times != nil && !tl.covers(t):
			return fmt.Sprintf("%s t = %v to %v, but t = %v is needed", covered, tl.times[0], tl.times[len(tl.times)-1], t)
		case tm.sampled():
		case !finite(tm.function.At(t)):
			return fmt.Sprintf("%s is not a finite real number at t = %v", notation.Describe(tm.written), t)
		case derivative && !finite(tm.function.Derivative(t)):
			return fmt.Sprintf("%s has no finite derivative at t = %v; give dt_E", notation.Describe(tm.written), t)
		}
	}
	return ""
}

// combine returns terms for the solvers: the sum of the constant ones, then the others.
func combine(terms []term) mess.Terms {
	var out mess.Terms
	if constant := slices.DeleteFunc(slices.Clone(terms), term.varies); len(constant) > 0 {
		out = mess.Constant(sum(constant))
	}
	for _, tm := range terms {
		if tm.varies() {
			out = append(out, tm.forSolvers(false))
		}
	}
	return out
}

func derivative(terms []term) mess.Terms {
	var out mess.Terms
	for _, tm := range terms {
		if tm.varies() {
			out = append(out, tm.forSolvers(true))
		}
	}
	return out
}
