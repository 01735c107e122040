package model

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/james-bowman/sparse"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// isSampled reports whether v is meant as a matrix given by samples.
func isSampled(v matio.Value) bool {
	s, ok := v.(*matio.Struct)
	return ok && slices.ContainsFunc(s.Fields, func(f matio.Field) bool {
		return strings.EqualFold(f.Name, "samples") || strings.EqualFold(f.Name, "t")
	})
}

// parseSamples reads a struct with the fields t and samples, and perhaps between and pattern.
func parseSamples(v *matio.Struct, files *notation.Resolver, column bool) (*samples, error) {
	given, err := notation.Fields(v, "t", "samples", "between", "pattern")
	if err != nil {
		return nil, err
	}
	if notation.IsEmpty(given[0]) || notation.IsEmpty(given[1]) {
		return nil, errors.New(`a matrix given by samples needs both "t" and "samples"`)
	}
	s := &samples{between: betweenSpline}
	if !notation.IsEmpty(given[2]) {
		text, _ := notation.Text(given[2])
		if s.between = strings.ToLower(text); !slices.Contains([]string{betweenSpline, betweenLinear, betweenPrevious}, s.between) {
			return nil, fmt.Errorf("between: must be spline, linear or previous, not %s", notation.Describe(given[2]))
		}
	}
	times, err := sampleTimes(given[0], files)
	if err != nil {
		return nil, fmt.Errorf("t: %w", err)
	}
	if s.matrices, err = listSamples(given[1], given[3], len(times), files, column); err != nil {
		return nil, fmt.Errorf("samples: %w", err)
	}
	if len(s.matrices) != len(times) {
		return nil, fmt.Errorf("there are %d times but %d samples", len(times), len(s.matrices))
	}
	if err := s.checkMatrices(times); err != nil {
		return nil, err
	}
	if s.timeline, err = newTimeline(times, s.matrices); err != nil {
		return nil, fmt.Errorf("the samples' %w", err)
	}
	s.sharePattern()
	return s, nil
}

func sampleTimes(v matio.Value, files *notation.Resolver) ([]float64, error) {
	times, err := notation.Vector(v)
	if _, isText := notation.Text(v); err != nil && isText {
		if m, missing := files.Matrix(v, false); missing == nil {
			times, err = notation.Vector(matio.FromMatrix(m))
		} else {
			err = fmt.Errorf("is neither a range (%w) nor a file (%w)", err, missing)
		}
	}
	switch {
	case err != nil:
		return nil, err
	case len(times) < 2:
		return nil, errors.New("needs at least 2 times")
	case !allFinite(times):
		return nil, errors.New("holds NaN or Inf")
	}
	return times, nil
}

// listSamples returns the matrices in a list or an array, or in the one that v is the path of.
func listSamples(v, pattern matio.Value, count int, files *notation.Resolver, column bool) (list []matio.Value, err error) {
	if reference, ok := v.(*matio.Char); ok {
		if v, err = files.Read(strings.TrimSpace(reference.String())); err != nil {
			return nil, err
		}
	}
	if !notation.IsEmpty(pattern) {
		return onPattern(notation.Fold(v), pattern, files, column)
	}
	switch v := v.(type) {
	case *matio.Cell:
		list = make([]matio.Value, len(v.Elems))
		for k, elem := range v.Elems {
			if list[k], err = readSample(elem, files, column); err != nil {
				return nil, fmt.Errorf("sample %d: %w", k+1, err)
			}
		}
		return list, nil
	case *matio.Numeric:
		return pages(timeLast(v, count, files.Warn), column)
	}
	return nil, fmt.Errorf("must be a cell of matrices, a 3-D array or a list of paths, not %s", notation.Describe(v))
}

// readSample returns one matrix, without a copy if v is one already.
func readSample(v matio.Value, files *notation.Resolver, column bool) (matio.Value, error) {
	// A resolver keeps what it has read, which would hold each sample twice.
	own := &notation.Resolver{Dir: files.Dir, Warn: files.Warn}
	m, err := own.Matrix(v, column)
	files.Files = append(files.Files, own.Files...)
	if err != nil {
		return nil, err
	}
	if m == nil {
		return nil, errors.New("is empty")
	}
	switch v.(type) {
	case *matio.Numeric, *matio.Sparse:
		return v, nil
	}
	return matio.FromMatrix(m), nil
}

// timeLast returns an array of count samples with time as its last dimension, as in
// MATLAB. NumPy makes time the first, also of a list of matrices that SciPy saves.
func timeLast(a *matio.Numeric, count int, warn func(string)) *matio.Numeric {
	last := a.Dims[len(a.Dims)-1]
	if a.Dims[0] == count && last == count && warn != nil {
		warn(fmt.Sprintf("the %d samples in a %v are taken along its last dimension, though its first would fit too; a cell leaves no doubt", count, a.Info()))
	}
	if a.Dims[0] != count || last == count || a.Im != nil {
		return a
	}
	moved := &matio.Numeric{Dims: slices.Concat(a.Dims[1:], a.Dims[:1]), Re: make([]float64, len(a.Re))}
	for k, x := range a.Re {
		moved.Re[k%count*(len(a.Re)/count)+k/count] = x
	}
	return moved
}

// pages splits an array along its last dimension. Those of a matrix are vectors.
func pages(a *matio.Numeric, column bool) ([]matio.Value, error) {
	if len(a.Dims) > 3 || a.Im != nil || len(a.Re) == 0 {
		return nil, fmt.Errorf("must be a real array of up to three dimensions, not %s", notation.Describe(a))
	}
	dims := a.Dims[:2]
	switch {
	case len(a.Dims) == 3:
	case a.Dims[1] == 1:
		dims = []int{1, 1}
	case column:
		dims = []int{a.Dims[0], 1}
	default:
		dims = []int{1, a.Dims[0]}
	}
	var list []matio.Value
	for page := range slices.Chunk(a.Re, dims[0]*dims[1]) {
		list = append(list, &matio.Numeric{Class: matio.Double, Dims: dims, Re: page})
	}
	return list, nil
}

// onPattern returns a matrix for each column of v, which lists its entries at the
// nonzeros of pattern, by columns.
func onPattern(v, pattern matio.Value, files *notation.Resolver, column bool) ([]matio.Value, error) {
	p, err := readSample(pattern, files, column)
	if err != nil {
		return nil, fmt.Errorf("pattern: %w", err)
	}
	shape := nonzeros(p)
	a, ok := v.(*matio.Numeric)
	if !ok || a.Im != nil || len(a.Dims) != 2 || a.Dims[0] != len(shape.Re) || len(a.Re) == 0 {
		return nil, fmt.Errorf("must be a full real matrix with a row for each of the pattern's %d nonzeros, not %s", len(shape.Re), notation.Describe(v))
	}
	var list []matio.Value
	for entries := range slices.Chunk(a.Re, len(shape.Re)) {
		sample := *shape
		sample.Re = entries
		list = append(list, &sample)
	}
	return list, nil
}

// nonzeros returns the nonzero entries of a matrix.
func nonzeros(v matio.Value) *matio.Sparse {
	rows, cols := v.Info().Dims[0], v.Info().Dims[1]
	s := &matio.Sparse{Rows: rows, Cols: cols, ColPtr: make([]int, cols+1)}
	add := func(i int, x float64) {
		if x != 0 {
			s.RowIndex, s.Re = append(s.RowIndex, i), append(s.Re, x)
		}
	}
	for j := range cols {
		switch v := v.(type) {
		case *matio.Numeric:
			for i, x := range v.Re[j*rows : (j+1)*rows] {
				add(i, x)
			}
		case *matio.Sparse:
			for p := v.ColPtr[j]; p < v.ColPtr[j+1]; p++ {
				add(v.RowIndex[p], v.Re[p])
			}
		}
		s.ColPtr[j+1] = len(s.Re)
	}
	return s
}

// checkMatrices sets the shape, which all samples must have, with finite entries.
func (s *samples) checkMatrices(times []float64) error {
	first := s.matrices[0].Info().Dims
	s.rows, s.cols = first[0], first[1]
	for k, m := range s.matrices {
		if dims := m.Info().Dims; !slices.Equal(dims, first) {
			return fmt.Errorf("sample %d is %d×%d, but sample 1 is %d×%d", k+1, dims[0], dims[1], s.rows, s.cols)
		}
		var entries []float64
		switch m := m.(type) {
		case *matio.Numeric:
			entries = m.Re
		case *matio.Sparse:
			entries = m.Re
		}
		if !allFinite(entries) {
			return fmt.Errorf("sample %d, for t = %v, holds NaN or Inf", k+1, times[k])
		}
	}
	return nil
}

// sharePattern makes all samples sparse if one is, and finds their union. Runs of
// samples with one pattern hold it once.
func (s *samples) sharePattern() {
	if !slices.ContainsFunc(s.matrices, func(m matio.Value) bool { return m.Info().Sparse }) {
		return
	}
	s.pattern = sparse.NewCSC(s.rows, s.cols, make([]int, s.cols+1), nil, nil)
	last := new(matio.Sparse)
	for k, v := range s.matrices {
		m, ok := v.(*matio.Sparse)
		if !ok {
			m = nonzeros(v)
		}
		if !slices.Equal(m.ColPtr, last.ColPtr) || !slices.Equal(m.RowIndex, last.RowIndex) {
			s.pattern, last = addScaled(s.pattern, 0, sparse.NewCSC(s.rows, s.cols, m.ColPtr, m.RowIndex, m.Re)), m
		}
		s.matrices[k] = &matio.Sparse{Rows: s.rows, Cols: s.cols, ColPtr: last.ColPtr, RowIndex: last.RowIndex, Re: m.Re}
	}
}
