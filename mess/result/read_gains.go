package result

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
)

// gainReader gives a simulation the K of a result, one time after another.
type gainReader struct {
	ctx               context.Context
	from              *stored
	points            *pointReader
	first             storedPoint
	forward, periodic bool
}

func openGains(ctx context.Context, name string, warnf func(string, ...any)) (*gainReader, error) {
	s, err := openStored(name)
	if err != nil {
		return nil, err
	}
	g := &gainReader{ctx: ctx, from: s, points: s.points()}
	if err := g.start(); err != nil {
		g.close()
		return nil, err
	}
	if s.unconverged {
		warnf("%s is marked as not converged", name)
	}
	return g, nil
}

func (g *gainReader) close() {
	g.points.close()
	g.from.file.Close()
}

// start reads how the result was solved, and its first point.
func (g *gainReader) start() error {
	s := g.from
	switch {
	case s.isLyapunov() || !s.has("K") && !s.has("Ks"):
		return fmt.Errorf("%s: has no feedback; solve with bdf_dre, lrnm or lrradi", s.name)
	case s.count > 0 && s.times == nil:
		return fmt.Errorf("%s: does not tell its times; save opts together with out", s.name)
	}
	v, err := s.optional("opts.bdf")
	if bdf, ok := v.(*matio.Struct); ok && s.count > 0 {
		g.forward, g.periodic = textOf(bdf.Get("direction")) == "forward", slices.Contains(numbersOf(bdf.Get("periodic")), 1)
	}
	if err != nil {
		return err
	}
	g.first, err = g.read(0)
	// The factors are most of a file that has them, and are not needed again.
	for _, field := range []string{"Ls", "Ds", "costates"} {
		delete(g.points.next, field)
		delete(s.fields, field)
	}
	return err
}

func (g *gainReader) read(i int) (storedPoint, error) {
	p, err := g.points.readAt(g.ctx, i)
	if err == nil && p.k == nil {
		err = fmt.Errorf("%s: the feedback number %d %s", g.from.name, i+1, cmp.Or(p.flaw, "is empty"))
	}
	return p, err
}

// at returns K at the saved time i. It reads the file again for each period.
func (g *gainReader) at(i int) (*mat.Dense, error) {
	if i == 0 {
		return g.first.k.Gonum(), nil
	}
	if i < g.points.index {
		g.points.close()
		g.points = g.from.points()
	}
	p, err := g.read(i)
	if err != nil {
		return nil, err
	}
	return p.k.Gonum(), nil
}

// optionalMatrix returns a field of out, or nil if it is missing or empty.
func (s *stored) optionalMatrix(field string) (*mat.Dense, error) {
	v, err := s.optional(s.prefix + field)
	if v == nil {
		return nil, err
	}
	m, err := matio.ToDense(v)
	if err != nil && !errors.Is(err, matio.ErrEmpty) {
		return nil, s.errorf(field, "%v", err)
	}
	return m, nil
}

// readController returns that of a reduced model, or nil for a file of another kind.
func readController(name string) (*mess.StateSpace, error) {
	file, err := matio.Open(name)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	switch variables := file.Variables(); {
	case hasVariable(variables, "out"):
		return nil, nil
	case hasVariable(variables, "controller"):
	case hasVariable(variables, "hsv"):
		return nil, fmt.Errorf("%s: is a reduced model without a controller; reduce with --method lqg", name)
	default:
		return nil, nil
	}
	s, c := &stored{name: name, file: file, prefix: "controller."}, new(mess.StateSpace)
	for i, m := range []**mat.Dense{&c.A, &c.B, &c.C, &c.D} {
		if *m, err = s.optionalMatrix("ABCD"[i : i+1]); err != nil {
			return nil, err
		}
	}
	return c, nil
}
