package result

import (
	"context"
	"fmt"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Comparison is the report of Compare.
type Comparison struct {
	Verdict
	// X and K are the largest distances of the Points.
	X      *Measure   `json:"x"`
	K      *Measure   `json:"k"`
	Points []Distance `json:"points"`
	// Feedforward is measured like K, where both results have one.
	Feedforward *Measure `json:"feedforward,omitempty"`
}

// Distance tells how far apart two results are at one time, in the Frobenius
// norm.
type Distance struct {
	Place
	// X is relative to the larger of the two solutions.
	X *Measure `json:"x"`
	// K is relative to the largest feedback of all times compared.
	K *Measure `json:"k"`
}

// Compare measures the distance between the results in two files at the times
// that both hold. Each is a result of gomess, a saved out struct of M-M.E.S.S.,
// or has the fields of one as variables. A difference is no error, but results
// with nothing in common are.
func Compare(ctx context.Context, nameA, nameB string, tol float64) (*Comparison, error) {
	verdict, err := newVerdict(tol)
	if err != nil {
		return nil, err
	}
	a, err := openStored(nameA)
	if err != nil {
		return nil, err
	}
	defer a.file.Close()
	b, err := openStored(nameB)
	if err != nil {
		return nil, err
	}
	defer b.file.Close()

	c := &comparer{Comparison: Comparison{Verdict: verdict}, a: a, b: b, flaws: flawLog{}}
	a.remarks(&c.Verdict)
	b.remarks(&c.Verdict)
	pairs, err := c.align()
	if err != nil {
		return nil, err
	}
	if err := c.measureAll(ctx, pairs); err != nil {
		return nil, err
	}
	if err := c.conclude(); err != nil {
		return nil, err
	}
	return &c.Comparison, nil
}

type comparer struct {
	Comparison
	a, b         *stored
	flaws        flawLog
	largestK     float64
	feedforwards feedforwardGaps
}

// pointPair holds the positions of one time in the two results.
type pointPair struct{ a, b int }

// align returns the pairs of points to compare.
func (c *comparer) align() ([]pointPair, error) {
	a, b := c.a, c.b
	if (a.count == 0) != (b.count == 0) {
		return nil, fmt.Errorf("%s and %s cannot be compared: one solves a differential equation, the other an algebraic one", a.name, b.name)
	}
	borrowTimes(a, b)
	borrowTimes(b, a)
	if a.times != nil && b.times != nil {
		return c.alignByTime()
	}
	if a.count != b.count {
		return nil, fmt.Errorf("%s has %d times and %s has %d, and the files do not tell which are the same; save opts along with out",
			a.name, a.count, b.name, b.count)
	}
	pairs := make([]pointPair, max(a.count, 1))
	for i := range pairs {
		pairs[i] = pointPair{i, i}
	}
	return pairs, nil
}

// borrowTimes takes it that a result without times is on the other's grid.
func borrowTimes(s, other *stored) {
	if s.times != nil || other.times == nil {
		return
	}
	if s.times = other.plan.timesOf(s.count); s.times == nil && s.count == other.count {
		s.times = other.times
	}
}

func (c *comparer) alignByTime() ([]pointPair, error) {
	a, b := c.a, c.b
	var pairs []pointPair
	for i, j := 0, 0; i < a.count && j < b.count; {
		switch {
		case sameTime(a.times[i], b.times[j], a.times):
			pairs = append(pairs, pointPair{i, j})
			i, j = i+1, j+1
		case a.times[i] < b.times[j]:
			i++
		default:
			j++
		}
	}
	// The final value is input, so that it alone shows nothing of a solver.
	if c.Passed && (len(pairs) == 0 || c.isFinal(pairs[0])) {
		return nil, fmt.Errorf("%s and %s have no computed time in common", a.name, b.name)
	}
	for _, s := range []*stored{a, b} {
		if rest := s.count - len(pairs); rest > 0 {
			c.notef("%d of the %d times of %s are not in the other result", rest, s.count, s.name)
		}
	}
	return pairs, nil
}

// isFinal reports whether a pair is at the end of the grid.
func (c *comparer) isFinal(p pointPair) bool {
	for _, s := range []*stored{c.a, c.b} {
		if grid := s.plan.grid; grid != nil && c.a.times != nil {
			return sameTime(c.a.times[p.a], grid[len(grid)-1], grid)
		}
	}
	return c.a.count > 1 && p.a == c.a.count-1
}

func (c *comparer) measureAll(ctx context.Context, pairs []pointPair) error {
	fromA, fromB := c.a.points(), c.b.points()
	defer fromA.close()
	defer fromB.close()
	for _, pair := range pairs {
		a, err := fromA.readAt(ctx, pair.a)
		if err != nil {
			return err
		}
		b, err := fromB.readAt(ctx, pair.b)
		if err != nil {
			return err
		}
		if err := c.measure(pair, a, b); err != nil {
			return err
		}
	}
	return nil
}

// measure adds a point, whose K is absolute until conclude.
func (c *comparer) measure(pair pointPair, a, b storedPoint) error {
	var d Distance
	if c.a.count > 0 {
		d.Index = pair.a + 1
	}
	if c.a.times != nil {
		d.Time = &c.a.times[pair.a]
	}
	c.flaws.add(&c.Verdict, c.a, a, d.Place)
	c.flaws.add(&c.Verdict, c.b, b, d.Place)

	if a.x != nil && b.x != nil {
		if a.x.L.Rows != b.x.L.Rows {
			return fmt.Errorf("the solution has order %d in %s and %d in %s", a.x.L.Rows, c.a.name, b.x.L.Rows, c.b.name)
		}
		d.X = ratio(lowrank.Distance(*a.x, *b.x, false), max(a.x.Norm(false), b.x.Norm(false)))
	}
	if a.k != nil && b.k != nil {
		if a.k.Rows != b.k.Rows || a.k.Cols != b.k.Cols {
			return fmt.Errorf("the feedback is %d×%d in %s and %d×%d in %s", a.k.Rows, a.k.Cols, c.a.name, b.k.Rows, b.k.Cols, c.b.name)
		}
		if c.isFinal(pair) && (c.a.mayLackWeight() || c.b.mayLackWeight()) && differByWeight(*a.k, *b.k, c.Tolerance) {
			c.notef("the final feedbacks differ by a factor from the left and are left out: %s", finalFeedbackDefect)
		} else {
			d.K = new(Measure(matrixDistance(*a.k, *b.k)))
			c.largestK = max(c.largestK, a.k.Norm(), b.k.Norm())
		}
	}
	c.Points = append(c.Points, d)
	if a.feedforward != nil && b.feedforward != nil {
		return c.feedforwards.add(d.Place, *a.feedforward, *b.feedforward)
	}
	return nil
}

const finalFeedbackDefect = "M-M.E.S.S. 3.0 omits the inverse weight from Ks{end}"

// mayLackWeight reports whether the file may come from M-M.E.S.S.'s BDF method.
func (s *stored) mayLackWeight() bool { return !s.ours && s.prefix != "" }

// differByWeight reports whether two feedbacks have the same row space but are
// too far apart for an inaccuracy. The weight itself is in neither result.
func differByWeight(a, b dense.Mat, tol float64) bool {
	const apart = 1e-3
	spans := func(a, b dense.Mat) bool {
		q := dense.Orth(a.T(), 1e-14)
		return matrixDistance(b, dense.MulNT(dense.Mul(b, q), q)) <= tol*b.Norm()
	}
	return matrixDistance(a, b) > apart*max(a.Norm(), b.Norm()) && spans(a, b) && spans(b, a)
}

func (c *comparer) conclude() error {
	var x, k worst
	for i := range c.Points {
		d := &c.Points[i]
		if d.K != nil {
			d.K = ratio(float64(*d.K), c.largestK)
		}
		x.add(d.X, d.Place)
		k.add(d.K, d.Place)
	}
	c.X, c.K = c.judge("the distance in X", x), c.judge("the distance in K", k)
	c.Feedforward = c.judge("the distance in the feedforward", c.feedforwards.worst(1))
	if c.a.has("feedforward") != c.b.has("feedforward") {
		c.notef("the feedforward is not compared, as only one result has it")
	}
	switch {
	case !c.Passed:
	case c.X == nil && c.K == nil:
		return fmt.Errorf("%s and %s have neither factors nor feedbacks in common", c.a.name, c.b.name)
	case c.X == nil:
		c.notef("X is not compared, as a result has no factors")
	case c.K == nil:
		c.notef("K is not compared, as a result has no feedback")
	}
	return nil
}
