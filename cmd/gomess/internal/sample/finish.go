package sample

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/matio"
)

// finish writes the function as a model has it: a matrix, terms with tables, or samples.
func (s *series) finish(ctx context.Context, f Folder) error {
	form := s.asTerms
	var places []place
	for _, m := range s.Basis.Members {
		places = append(places, m.Whole)
	}
	if s.Irreducible {
		form = s.asSamples
		for _, p := range s.Samples {
			places = append(places, p.Whole)
		}
	}
	matrices, err := s.load(ctx, f, places)
	if err != nil {
		return err
	}
	return f.save(s.Field+".mat", s.Field, form(matrices))
}

// load reads the matrices at some places. Runs of one pattern hold it once.
func (s *series) load(ctx context.Context, f Folder, places []place) ([]matio.Value, error) {
	wanted := map[place]int{}
	requests := map[int]bool{}
	for k, at := range places {
		wanted[at], requests[at.Request] = k, true
	}
	matrices := make([]matio.Value, len(places))
	last := new(matio.Sparse)
	for request := range requests {
		err := f.eachAnswer(ctx, s.answerFile(request), func(i int, v matio.Value) error {
			k, ok := wanted[place{request, i}]
			if !ok {
				return nil
			}
			shape := v
			if m, isSparse := v.(*matio.Sparse); isSparse {
				if !samePattern(m, last) {
					last = m
				}
				shape = last
			}
			matrices[k] = withEntries(shape, entries(v))
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return matrices, nil
}

// asTerms takes the samples of the basis for its matrices, which so keep their sparsity and symmetry.
func (s *series) asTerms(matrices []matio.Value) matio.Value {
	if len(matrices) == 0 {
		return &matio.Sparse{Rows: s.Rows, Cols: s.Cols, ColPtr: make([]int, s.Cols+1)}
	}
	tables := make([][]float64, len(matrices))
	for _, p := range s.Samples {
		for j, c := range padded(p.Coefs, len(matrices)) {
			tables[j] = append(tables[j], c)
		}
	}
	if len(matrices) == 1 && floats.Min(tables[0]) == floats.Max(tables[0]) {
		return matrices[0]
	}

	terms := &matio.StructArray{Names: []string{"coef", "matrix"}}
	add := func(coef, matrix matio.Value) {
		terms.Elems = append(terms.Elems, new(matio.Struct).Set("coef", coef).Set("matrix", matrix))
		terms.Dims = []int{1, len(terms.Elems)}
	}
	if s.Constraint && s.averages() {
		fixed, pattern, rest := splitConstant(compressedAll(matrices))
		add(matio.Scalar(1), fixed)
		count := len(pattern.Re)
		for j := range matrices {
			matrices[j] = withoutZeros(withEntries(pattern, rest[j*count:(j+1)*count]))
		}
	}
	times := matio.Row(s.times())
	for j, m := range matrices {
		table := new(matio.Struct).Set("t", times).Set("values", matio.Row(tables[j]))
		add(table, withEntries(m, divided(entries(m), s.Basis.Members[j].Scale)))
	}
	return terms
}

// averages reports whether each sample is an average of those of the basis, so that the
// entries which these share are constant.
func (s *series) averages() bool {
	return !slices.ContainsFunc(s.Samples, func(p *sample) bool {
		sum, magnitude := 0.0, 0.0
		for j, c := range p.Coefs {
			sum += c / s.Basis.Members[j].Scale
			magnitude += math.Abs(c / s.Basis.Members[j].Scale)
		}
		return math.Abs(sum-1) > featureNoise*magnitude
	})
}

// asSamples stores sparse samples on one pattern, less the entries that do not vary, unless
// their patterns differ so much that a cell of matrices is smaller.
func (s *series) asSamples(matrices []matio.Value) matio.Value {
	value := new(matio.Struct).Set("t", matio.Row(s.times()))
	if !slices.ContainsFunc(matrices, func(m matio.Value) bool { return m.Info().Sparse }) {
		all := make([]float64, 0, s.Rows*s.Cols*len(matrices))
		for _, m := range matrices {
			all = append(all, entries(m)...)
		}
		return value.Set("samples", &matio.Numeric{Dims: []int{s.Rows, s.Cols, len(matrices)}, Re: all})
	}

	sparse := compressedAll(matrices)
	stored := 0
	for k, m := range sparse {
		matrices[k] = m
		stored += len(m.Re)
	}
	if len(union(sparse).Re)*len(sparse) > 2*stored {
		return value.Set("samples", row(matrices))
	}
	fixed, pattern, rest := splitConstant(sparse)
	value.Set("pattern", pattern).Set("samples", &matio.Numeric{Dims: []int{len(pattern.Re), len(sparse)}, Re: rest})
	if len(fixed.Re) == 0 {
		return value
	}
	return row([]matio.Value{fixed, value})
}

func compressedAll(matrices []matio.Value) []*matio.Sparse {
	sparse := make([]*matio.Sparse, len(matrices))
	for k, m := range matrices {
		sparse[k] = compressed(m)
	}
	return sparse
}

// splitConstant returns the entries that all matrices share, a pattern of ones at the
// others, and the entries of one matrix after another on that pattern.
func splitConstant(matrices []*matio.Sparse) (fixed, pattern *matio.Sparse, rest []float64) {
	all := union(matrices)
	first := slices.Clone(onPattern(matrices[0], all))
	varies := all.Re
	for _, m := range matrices[1:] {
		for p, x := range onPattern(m, all) {
			if x != first[p] {
				varies[p] = 1
			}
		}
	}
	if all.Rows == all.Cols {
		mirror(all)
	}
	for p := range first {
		if varies[p] != 0 {
			first[p] = 0
		}
	}
	pattern = withoutZeros(all)
	rest = make([]float64, 0, len(pattern.Re)*len(matrices))
	for _, m := range matrices {
		for p, x := range onPattern(m, all) {
			if varies[p] != 0 {
				rest = append(rest, x)
			}
		}
	}
	return withoutZeros(withEntries(all, first)), pattern, rest
}

// mirror copies each nonzero to the transposed place, if the pattern has that. So both
// parts of a symmetric matrix stay symmetric, whatever its rounding errors.
func mirror(marks *matio.Sparse) {
	for j := range marks.Cols {
		index, values := column(marks, j)
		for p, i := range index {
			rows, opposite := column(marks, i)
			if q, found := slices.BinarySearch(rows, j); found && values[p] != 0 {
				opposite[q] = values[p]
			}
		}
	}
}
