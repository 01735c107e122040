package result

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/internal/bdf"
	"github.com/gomess/gomess/mess/internal/checkpoint"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
)

// This file holds what a reference or a forcing adds to a result: out.feedforward, and
// with bdf.save_solution the rest of the cost to go, out.costates and out.constant_costs.

// tracks reports whether the results of eq have a feedforward.
func tracks(eq *mess.Equation) bool { return len(eq.Reference)+len(eq.Forcing) > 0 }

// journalled returns the matrices of a point, in the order that the journal has them.
func journalled(p mess.Point) (matrices []*mat.Dense) {
	var constant *mat.Dense
	if p.Costate != nil {
		constant = mat.NewDense(1, 1, []float64{p.ConstantCost})
	}
	for _, m := range []*mat.Dense{p.K, p.L, p.D, p.Costate, constant, p.Feedforward} {
		if m != nil {
			matrices = append(matrices, m)
		}
	}
	return matrices
}

// The places in that order, where they exist. The feedforward is the last.
const (
	placeOfK = iota
	placeOfL
	placeOfD
	placeOfCostate
	placeOfConstant
)

// setFeedforward adds to out the fields that have a column for each of the points.
func (s *stream) setFeedforward(out *matio.Struct, points []checkpoint.Entry) error {
	if !tracks(s.Model.Equation) || len(points) == 0 {
		return nil
	}
	var column mat.Dense
	set := func(name string, place int) error {
		all := &matio.Numeric{Dims: []int{points[0].Matrices[place].Rows, len(points)}}
		for _, p := range points {
			if err := s.journal.Read(&column, p.Matrices[place]); err != nil {
				return err
			}
			all.Re = append(all.Re, column.RawMatrix().Data...)
		}
		out.Set(name, all)
		return nil
	}
	if s.Options.BDF.SaveSolution {
		if err := set("constant_costs", placeOfConstant); err != nil {
			return err
		}
	}
	return set("feedforward", len(points[0].Matrices)-1)
}

// affine is the part of a stored point that comes from the load. What is not saved is nil.
type affine struct{ feedforward, costate, constant *dense.Mat }

// readAffine returns that of the current point.
func (r *pointReader) readAffine() (a affine, err error) {
	if a.feedforward, err = r.column("feedforward"); err != nil {
		return a, err
	}
	if a.constant, err = r.column("constant_costs"); err != nil {
		return a, err
	}
	if r.from.count == 0 {
		a.costate, err = r.matrix("costate")
	} else {
		a.costate, err = r.matrix("costates")
	}
	return a, err
}

// column returns the current point's column of a field, or nil if there is no such field.
func (r *pointReader) column(field string) (*dense.Mat, error) {
	s := r.from
	if !s.has(field) {
		return nil, nil
	}
	if _, read := r.columns[field]; !read {
		v, err := s.file.Read(s.prefix + field)
		if err != nil {
			return nil, err
		}
		m, err := matio.ToDense(v)
		if err != nil {
			return nil, s.errorf(field, "%v", err)
		}
		if _, cols := m.Dims(); cols != max(s.count, 1) {
			return nil, s.errorf(field, "has %d columns, but must have one for each of the %d saved times", cols, max(s.count, 1))
		}
		r.columns[field] = dense.From(m)
	}
	return new(r.columns[field].ColRange(r.index-1, r.index).Clone()), nil
}

// addTo gives a point the rest of its cost to go.
func (a affine) addTo(p *mess.Point) {
	if a.feedforward != nil {
		p.Feedforward = a.feedforward.Gonum()
	}
	if a.costate != nil && a.constant != nil {
		p.Costate, p.ConstantCost = a.costate.Gonum(), a.constant.At(0, 0)
	}
}

// feedforwardGaps collects the distances between two feedforwards over time.
type feedforwardGaps struct {
	places           []Place
	distances, sizes []float64
}

func (g *feedforwardGaps) add(at Place, a, b dense.Mat) error {
	if a.Rows != b.Rows {
		return fmt.Errorf("feedforwards of %d and of %d rows cannot be compared", a.Rows, b.Rows)
	}
	g.places, g.distances, g.sizes = append(g.places, at), append(g.distances, matrixDistance(a, b)), append(g.sizes, max(a.Norm(), b.Norm()))
	return nil
}

// worst returns the largest distance, each relative to its feedforward or to the given part of the largest.
func (g *feedforwardGaps) worst(floor float64) (w worst) {
	largest := 0.0
	for _, size := range g.sizes {
		largest = max(largest, size)
	}
	for i, distance := range g.distances {
		w.add(ratio(distance, max(g.sizes[i], floor*largest)), g.places[i])
	}
	return w
}

// checkLoad refuses a result that was not made for a model with, or without, a load.
func (v *verifier) checkLoad() error {
	s, loaded := v.from, tracks(&v.eq) && !v.from.isLyapunov()
	switch {
	case loaded && !s.has("feedforward"):
		return s.errorf("feedforward", "is missing, but the model has a reference or a forcing")
	case loaded && s.has("Ls") && (!s.has("costates") || !s.has("constant_costs")):
		return s.errorf("costates", "and constant_costs are needed to check the feedforward; solve with bdf.save_solution")
	case !loaded && s.has("feedforward"):
		v.notef("not checked: the feedforward, as the model has no reference and no forcing")
	}
	return nil
}

// judgeFeedforward holds the saved feedforward to that of the saved cost to go.
func (v *verifier) judgeFeedforward() {
	v.Feedforward = v.judge("the distance of the feedforward from the factors", v.feedforwards.worst(bdf.FeedbackFloor))
}
