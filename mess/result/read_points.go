package result

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// storedPoint is the solution at one time, or an algebraic one.
type storedPoint struct {
	k *dense.Mat   // nil if not saved
	x *lowrank.LDL // likewise
	affine
	// flaw says why the point is no solution at all. It then has neither k nor x.
	flaw string
}

// pointReader reads a result a point at a time, first time first, so that a
// trajectory need not fit in memory.
type pointReader struct {
	from    *stored
	index   int
	next    map[string]func() (matio.Value, error, bool)
	stops   []func()
	columns map[string]dense.Mat // the fields with a column for each point
}

func (s *stored) points() *pointReader {
	r := &pointReader{from: s, next: map[string]func() (matio.Value, error, bool){}, columns: map[string]dense.Mat{}}
	for _, field := range []string{"Ks", "Ls", "Ds", "costates"} {
		if s.has(field) {
			next, stop := iter.Pull2(s.elements(field))
			r.next[field], r.stops = next, append(r.stops, stop)
		}
	}
	return r
}

func (s *stored) elements(field string) iter.Seq2[matio.Value, error] {
	return func(yield func(matio.Value, error) bool) {
		stopped := errors.New("stopped")
		err := s.file.Each(s.prefix+field, func(_ int, v matio.Value) error {
			if !yield(v, nil) {
				return stopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(nil, err)
		}
	}
}

func (r *pointReader) close() {
	for _, stop := range r.stops {
		stop()
	}
}

// readAt returns the point at a position that has not been passed yet.
func (r *pointReader) readAt(ctx context.Context, position int) (p storedPoint, err error) {
	for r.index <= position && err == nil {
		if err = ctx.Err(); err == nil {
			p, err = r.read()
		}
	}
	return p, err
}

func (r *pointReader) read() (storedPoint, error) {
	r.index++
	var found [4]*dense.Mat
	for i, names := range [...][]string{{"Ks", "K"}, {"Ls", "Z", "L"}, {"Ds", "D"}, {"Y"}} {
		for _, name := range names {
			if found[i] != nil {
				break
			}
			var err error
			if found[i], err = r.matrix(name); err != nil {
				return storedPoint{}, err
			}
		}
	}
	load, err := r.readAffine()
	if err != nil {
		return storedPoint{}, err
	}
	for _, m := range append(found[:], load.feedforward, load.costate, load.constant) {
		if m != nil && !m.Finite() {
			return storedPoint{flaw: "has NaN or Inf"}, nil
		}
	}
	p, err := r.assemble(found[0], found[1], found[2], found[3])
	if p.flaw == "" {
		p.affine = load
	}
	return p, err
}

// matrix returns the current point's matrix in a field, or nil. A field that
// is no cell belongs to the first point.
func (r *pointReader) matrix(field string) (*dense.Mat, error) {
	s := r.from
	var v matio.Value
	var err error
	if next := r.next[field]; next != nil {
		v, err, _ = next()
		field = fmt.Sprintf("%s{%d}", field, r.index)
	} else if s.has(field) && r.index == 1 {
		v, err = s.file.Read(s.prefix + field)
	} else {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if v == nil {
		return nil, s.errorf(field, "is missing")
	}
	m, err := matio.ToDense(v)
	if errors.Is(err, matio.ErrEmpty) {
		if rows := v.Info().Dims[0]; rows > 0 {
			return new(dense.New(rows, 0)), nil
		}
		return nil, nil
	}
	if err != nil {
		return nil, s.errorf(field, "%v", err)
	}
	return new(dense.From(m)), nil
}

// skewTol is the relative asymmetry of a centre matrix that is put down to
// rounding.
const skewTol = 1e-10

// assemble returns the point with X = l d lᵀ, l y⁻¹ lᵀ or l lᵀ.
func (r *pointReader) assemble(k, l, d, y *dense.Mat) (storedPoint, error) {
	if l == nil {
		if r.from.has("Ls") {
			return storedPoint{}, r.from.errorf(fmt.Sprintf("Ls{%d}", r.index), "is empty")
		}
		return storedPoint{k: k}, nil
	}
	name, centre := "D", dense.Eye(l.Cols)
	if d != nil {
		centre = *d
	} else if y != nil {
		name, centre = "Y", *y
	} else if r.from.has("Ds") {
		centre = dense.New(0, 0)
	}
	if centre.Rows != l.Cols || centre.Cols != l.Cols {
		field := name
		if r.from.has("Ds") {
			field = fmt.Sprintf("Ds{%d}", r.index)
		}
		return storedPoint{}, r.from.errorf(field, "is %d×%d, but its factor has %d columns", centre.Rows, centre.Cols, l.Cols)
	}
	if matrixDistance(centre, centre.T()) > skewTol*centre.Norm() {
		return storedPoint{flaw: "has a " + name + " that is not symmetric"}, nil
	}
	if name == "Y" {
		var err error
		if centre, err = dense.Inverse(centre); err != nil || !centre.Finite() {
			return storedPoint{flaw: "has a singular Y"}, nil
		}
	}
	centre.Symmetrize()
	return storedPoint{k: k, x: &lowrank.LDL{L: *l, D: centre}}, nil
}

func matrixDistance(a, b dense.Mat) float64 {
	difference := a.Clone()
	difference.AddScaled(-1, b)
	return difference.Norm()
}
