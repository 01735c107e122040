package sample

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// series is one function with the samples taken so far. Its fields are exported for gob.
type series struct {
	Field, Name          string
	Constant, Constraint bool
	// Given are the times that the run is known to need, rising. With a Tolerance
	// other than 0 the samples are also good to that between them.
	Given     []float64
	Tolerance float64

	Rows, Cols int
	// Bytes is the size of the largest whole sample.
	Bytes int
	// RowSizes sums each row's largest entry over the two ends.
	RowSizes []float64
	// Samples are by rising time.
	Samples []*sample
	// Basis gives all samples as combinations of a few, unless they are Irreducible.
	Basis       basis
	Irreducible bool

	// Queue holds the times to be asked for, and Searches the jumps to be located first.
	Queue    []float64
	Searches []search
	// Asked are the times of request number Requests.
	Asked    []float64
	Requests int
	// Settled tells that the last sample left the basis as it was.
	Settled bool
	Misfits int
	Rough   string
}

type sample struct {
	T float64
	// Features are groups of random sums of the entries, if there is a tolerance.
	Features []float64
	// Coefs has one for each matrix of the basis, but may lack final zeros.
	Coefs []float64
	// Whole is where the matrix is; zero if only its sketch was sent.
	Whole place
}

// place is an element of the answer to a request, which count from 1.
type place struct{ Request, Index int }

func newSeries(field string, about *matio.Struct, times []float64, tolerance float64) *series {
	flag := func(name string) bool {
		set, _ := notation.Bool(cmp.Or[matio.Value](about.Get(name), matio.Bool(false)))
		return set
	}
	if tolerance == 0 && flag("differentiated") {
		tolerance = derivativeTol
	}
	name, _ := notation.Text(cmp.Or[matio.Value](about.Get("name"), matio.Text(field)))
	return &series{
		Field: field, Name: name, Constant: flag("constant"), Constraint: flag("constraint"),
		Given: times, Tolerance: tolerance, Queue: []float64{times[0], times[len(times)-1]},
	}
}

func (s *series) answerFile(request int) string { return fmt.Sprintf("%s-%d.mat", s.Field, request) }

// request returns what is wanted next, or nil if that is nothing.
func (s *series) request() *matio.Struct {
	if len(s.Queue) == 0 && len(s.Searches) == 0 && s.Tolerance > 0 && !s.Constant {
		s.refine()
	}
	sketches := !s.small()
	switch {
	case len(s.Searches) > 0:
		s.Asked = s.searchTimes()
	case len(s.Queue) > 0:
		sketches = sketches && !s.Irreducible && s.Misfits < maxMisfits && len(s.Queue)*s.Bytes > roundBytes
		count := s.batch(sketches)
		if sketches && !s.Settled {
			sketches = false
			count = min(pilotCount, s.batch(false))
		}
		count = min(count, len(s.Queue))
		s.Asked, s.Queue = s.Queue[:count], s.Queue[count:]
	default:
		return nil
	}
	s.Requests++
	left, right := matio.Empty(), matio.Empty()
	if sketches {
		k := s.sketcher()
		left, right = k.left, k.right
	}
	return new(matio.Struct).Set("field", matio.Text(s.Field)).Set("t", matio.Row(s.Asked)).
		Set("left", left).Set("right", right).Set("file", matio.Text(s.answerFile(s.Requests)))
}

func (s *series) sketchBytes() int { return 8 * (s.Rows + s.Cols) }

// small reports whether a sketch would save little.
func (s *series) small() bool { return s.Bytes <= smallBytes+2*s.sketchBytes() }

// batch returns how many samples or sketches one answer may hold.
func (s *series) batch(sketches bool) int {
	size := s.Bytes
	if sketches {
		size = s.sketchBytes()
	}
	return max(1, batchBytes/max(size, 1))
}

// receive takes in the answer to the last request.
func (s *series) receive(ctx context.Context, f Folder) error {
	switch {
	case s.Requests == 0:
		return nil
	case s.Requests == 1:
		return s.receiveEnds(ctx, f)
	case len(s.Searches) > 0:
		return s.receiveSearches(ctx, f)
	}
	return s.receiveSamples(ctx, f)
}

// receiveEnds learns the function's shape from its first and last value, and queues the other times.
func (s *series) receiveEnds(ctx context.Context, f Folder) error {
	var ends []matio.Value
	err := f.eachAnswer(ctx, s.answerFile(1), func(i int, v matio.Value) error {
		if i == 0 && len(v.Info().Dims) == 2 {
			s.Rows, s.Cols = v.Info().Dims[0], v.Info().Dims[1]
			s.RowSizes = make([]float64, s.Rows)
		}
		if err := s.checkMatrix(v, s.Asked[min(i, 1)]); err != nil {
			return err
		}
		for row, size := range rowSizes(v) {
			s.RowSizes[row] += size
		}
		ends = append(ends, v)
		return nil
	})
	if err == nil {
		err = s.receiveSamples(ctx, f)
	}
	if err != nil {
		return err
	}
	s.Settled = false
	s.Constant = s.Constant && equal(ends[0], ends[1])
	if s.Constant {
		return nil
	}
	times := slices.Clone(s.Given[1 : len(s.Given)-1])
	if s.Tolerance > 0 {
		times = append(times, scatteredTimes(s.Given)...)
	}
	s.Queue = spread(times)
	return nil
}

// eachValue checks the answer to the last request, and visits each element with its sketch.
// The matrix is nil if only that was sent.
func (s *series) eachValue(ctx context.Context, f Folder, k sketcher, visit func(i int, matrix matio.Value, sketch []float64)) error {
	count := 0
	err := f.eachAnswer(ctx, s.answerFile(s.Requests), func(i int, v matio.Value) error {
		count++
		if count > len(s.Asked) {
			return nil
		}
		sketch := k.sent(v)
		var matrix matio.Value
		if sketch == nil {
			if err := s.checkMatrix(v, s.Asked[i]); err != nil {
				return err
			}
			matrix, sketch = v, k.sketch(v)
			s.Bytes = max(s.Bytes, byteSize(v))
		}
		if !allFinite(sketch) {
			return fmt.Errorf("%s(%v) has an entry that is NaN or Inf", s.Name, s.Asked[i])
		}
		visit(i, matrix, sketch)
		return nil
	})
	if err == nil && count != len(s.Asked) {
		return fmt.Errorf("%s has %d samples, but %d were asked for", s.answerFile(s.Requests), count, len(s.Asked))
	}
	return err
}

func (s *series) checkMatrix(v matio.Value, t float64) error {
	in := v.Info()
	_, isFull := v.(*matio.Numeric)
	switch {
	case !isFull && !in.Sparse || len(in.Dims) != 2:
		return fmt.Errorf("%s(%v) must be a matrix, not %s", s.Name, t, notation.Describe(v))
	case in.Complex:
		return fmt.Errorf("%s(%v) has a complex entry", s.Name, t)
	case slices.Contains(in.Dims, 0):
		return fmt.Errorf("%s(%v) is empty", s.Name, t)
	case in.Dims[0] != s.Rows || in.Dims[1] != s.Cols:
		return fmt.Errorf("%s(%v) has size %d×%d, but at other times the size is %d×%d", s.Name, t, in.Dims[0], in.Dims[1], s.Rows, s.Cols)
	}
	return nil
}

// receiveSamples adds an answer to the samples. Times that must come whole after all are queued again.
func (s *series) receiveSamples(ctx context.Context, f Folder) error {
	k := s.sketcher()
	var misfits []float64
	anyWhole := false
	err := s.eachValue(ctx, f, k, func(i int, matrix matio.Value, sketch []float64) {
		p := &sample{T: s.Asked[i], Features: k.features(sketch)}
		if matrix != nil {
			p.Whole = place{s.Requests, i}
			anyWhole = true
		}
		if !s.Irreducible && !s.reduce(p, sketch, matrix, k) && matrix == nil {
			misfits = append(misfits, p.T)
			return
		}
		s.Samples = slices.Insert(s.Samples, s.position(p.T), p)
	})
	if err != nil {
		return err
	}
	if len(misfits) > 0 {
		s.Misfits++
		s.Settled = false
		s.Queue = append(misfits, s.Queue...)
	}
	if s.Irreducible {
		s.requeueSketches()
	}
	if anyWhole {
		return nil
	}
	return os.Remove(f.path(s.answerFile(s.Requests)))
}

func (s *series) requeueSketches() {
	var whole []*sample
	for _, p := range s.Samples {
		if p.Whole.Request == 0 {
			s.Queue = append(s.Queue, p.T)
		} else {
			whole = append(whole, p)
		}
	}
	s.Samples = whole
}

// position returns the index of the first sample that is not before t.
func (s *series) position(t float64) int {
	i, _ := slices.BinarySearchFunc(s.Samples, t, func(p *sample, t float64) int { return cmp.Compare(p.T, t) })
	return i
}

func (s *series) times() []float64 {
	times := make([]float64, len(s.Samples))
	for i, p := range s.Samples {
		times[i] = p.T
	}
	return times
}

// golden returns the k-th of a sequence that fills [0, 1) evenly and has no period.
func golden(k int) float64 { return math.Mod(float64(k)*(math.Phi-1), 1) }

// spread puts times that are far apart first, since neighbouring samples are nearly dependent.
func spread(times []float64) []float64 {
	slices.Sort(times)
	order := make([]int, len(times))
	keys := make([]float64, len(times))
	for k := range order {
		order[k], keys[k] = k, golden(k+1)
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(keys[a], keys[b]) })
	out := make([]float64, len(times))
	for rank, k := range order {
		out[k] = times[rank]
	}
	return out
}

// allFinite also refuses entries so large that their sum overflows.
func allFinite(v []float64) bool { return math.Abs(floats.Sum(v)) <= math.MaxFloat64 }
