package sample

import (
	"errors"
	"math"
	"os"
	"regexp"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts/notation"
)

// n makes a full matrix large enough to be asked for as sketches.
const n = 60

type function func(t float64) *mat.Dense

// matrixOf returns the matrix function with the given entries.
func matrixOf(entry func(i, j, t float64) float64) function {
	return func(t float64) *mat.Dense {
		m := mat.NewDense(n, n, nil)
		m.Apply(func(i, j int, _ float64) float64 { return entry(float64(i)/n, float64(j)/n, t) }, m)
		return m
	}
}

func after(t, start float64) float64 {
	if t > start {
		return 1
	}
	return 0
}

// caller plays the wrapper's part for one function A.
type caller struct {
	Folder
	rounds, whole, sketched int
}

func exchange(t *testing.T, f function, grid string, tolerance float64, flags ...string) (*caller, error) {
	t.Helper()
	c := &caller{Folder: Folder(t.TempDir())}
	bdf := new(matio.Struct).Set("time_steps", matio.Text(grid)).Set("rel_tol", matio.Scalar(tolerance))
	about := new(matio.Struct)
	for _, flag := range flags {
		about.Set(flag, matio.Bool(true))
	}
	must(t, matio.WriteFile(c.path("job.mat"), matio.MAT6,
		matio.Field{Name: "opts", Value: new(matio.Struct).Set("bdf", bdf)},
		matio.Field{Name: "functions", Value: new(matio.Struct).Set("A", about)}))
	for c.rounds = 1; c.rounds < 100; c.rounds++ {
		if err := Round(t.Context(), c.Folder, nil); err != nil {
			return c, err
		}
		wanted, err := matio.ReadFile(c.path("request.mat"), "wanted")
		must(t, err)
		if notation.IsEmpty(wanted) {
			return c, nil
		}
		c.answer(t, f, notation.Elements(wanted)[0].(*matio.Struct))
	}
	t.Fatal("the exchange does not end")
	return c, nil
}

func (c *caller) answer(t *testing.T, f function, request *matio.Struct) {
	left, _ := matio.ToDense(request.Get("left"))
	right, _ := matio.ToDense(request.Get("right"))
	var samples []matio.Value
	for _, time := range entries(request.Get("t")) {
		m := f(time)
		if rows, _ := m.Dims(); left == nil || rows != n {
			samples = append(samples, matio.FromMatrix(m))
			c.whole++
			continue
		}
		var byRight, byLeft mat.Dense
		byRight.Mul(m, right)
		byLeft.Mul(m.T(), left)
		samples = append(samples, row([]matio.Value{matio.FromMatrix(&byRight), matio.FromMatrix(&byLeft)}))
		c.sketched++
	}
	file, _ := notation.Text(request.Get("file"))
	must(t, c.save(file, "samples", row(samples)))
}

// terms reads the outcome as the solvers would.
func (c *caller) terms(t *testing.T) mess.Terms {
	t.Helper()
	must(t, os.WriteFile(c.path("model.json"), []byte(`{"type": "T", "A": {"terms": "A.mat"}, "Q": 1}`), 0o600))
	m, err := model.Load(c.path("model.json"), nil, nil)
	must(t, err)
	return m.Equation.A
}

// misfit returns the largest error of an entry at some times, relative to the largest entry there.
func misfit(terms mess.Terms, f function, times []float64) (worst float64) {
	for _, t := range times {
		rest := f(t)
		size := floats.Norm(rest.RawMatrix().Data, math.Inf(1))
		for _, term := range terms {
			m, coef := term.Matrix, 1.0
			if term.Func != nil {
				m = term.Func(t)
			}
			if term.Coef != nil {
				coef = term.Coef(t)
			}
			rest.Apply(func(i, j int, x float64) float64 { return x - coef*m.At(i, j) }, rest)
		}
		worst = max(worst, floats.Norm(rest.RawMatrix().Data, math.Inf(1))/size)
	}
	return worst
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAGridIsExactWithFewWholeSamples(t *testing.T) {
	for name, c := range map[string]struct {
		entry            func(i, j, t float64) float64
		terms, mostWhole int
	}{
		"constant": {func(i, j, _ float64) float64 { return math.Sin(9*i + j) }, 1, 18},
		"sum":      {func(i, j, t float64) float64 { return math.Sin(9*i+j) + math.Exp(3*t)*i*j + math.Cos(40*t)*j }, 3, 34},
		// Only a sketch meets this term.
		"pulse": {func(i, j, t float64) float64 { return 1 + i + j*j*(after(t, 0.498)-after(t, 0.502)) }, 2, 34},
		"front": {func(i, j, t float64) float64 { return math.Tanh(20 * (i - t + j/9)) }, 1, 201},
		// A basis serves until late, and then the sketched times must come again.
		"late front": {func(i, j, t float64) float64 { return 2 + after(t, 0.92)*math.Sin(300*i*t+j) }, 1, 201},
	} {
		t.Run(name, func(t *testing.T) {
			f := matrixOf(c.entry)
			got, err := exchange(t, f, "0:0.005:1", 0)
			must(t, err)
			terms := got.terms(t)
			if len(terms) != c.terms || terms.Varies() == (name == "constant") || got.whole > c.mostWhole {
				t.Errorf("%d terms (varying: %t) from %d whole samples and %d sketches", len(terms), terms.Varies(), got.whole, got.sketched)
			}
			if worst := misfit(terms, f, floats.Span(make([]float64, 201), 0, 1)); !(worst < 1e-13) {
				t.Errorf("off by %g", worst)
			}
		})
	}
}

func TestAToleranceHoldsBetweenTheTimesAndUpToAJump(t *testing.T) {
	const jump = 1 / math.E
	times := append(floats.Span(make([]float64, 97), 0, 1), jump-1e-14, jump+1e-14)
	for name, entry := range map[string]func(i, j, t float64) float64{
		"sum":   func(i, j, t float64) float64 { return i + math.Sin(9*t)*j + after(t, jump)*i*j },
		"front": func(i, j, t float64) float64 { return math.Tanh(5*(i-t+j/9)) + after(t, jump) },
	} {
		t.Run(name, func(t *testing.T) {
			f := matrixOf(entry)
			got, err := exchange(t, f, "0:1", 1e-6)
			must(t, err)
			if worst := misfit(got.terms(t), f, times); !(worst < 1e-6/3) || got.rounds > 40 {
				t.Errorf("off by %g after %d rounds", worst, got.rounds)
			}
			// A derivative would be spoilt by a jump between the steps of a fixed grid.
			got, err = exchange(t, f, "0:0.25:1", 0, "differentiated")
			must(t, err)
			if worst := misfit(got.terms(t), f, times); !(worst < 1e-6) {
				t.Errorf("off by %g on a fixed grid", worst)
			}
		})
	}
}

func TestAJumpAtARoundTimeTakesFewRounds(t *testing.T) {
	for _, jump := range []float64{-0.37, 0, 0.5} {
		f := matrixOf(func(i, j, t float64) float64 { return 1 + i + after(t, jump)*j })
		got, err := exchange(t, f, "[-0.9 0.5 1]", 1e-6)
		must(t, err)
		if worst := misfit(got.terms(t), f, []float64{jump - 1e-14, jump, jump + 1e-14}); !(worst < 1e-13) || got.rounds > 6 {
			t.Errorf("at %v: off by %g after %d rounds", jump, worst, got.rounds)
		}
	}
}

func TestAConstraintIsATermOfItsOwn(t *testing.T) {
	f := matrixOf(func(i, j, t float64) float64 { return 1 + j + after(0.5, max(i, j))*math.Sin(t)*(i+1) })
	got, err := exchange(t, f, "0:0.1:1", 0, "constraint")
	must(t, err)
	terms := got.terms(t)
	for _, term := range terms {
		if (term.Matrix.At(n-1, 0) == 0) != (term.Coef != nil) {
			t.Errorf("a term (varying: %t) has %v in a constant row", term.Coef != nil, term.Matrix.At(n-1, 0))
		}
	}
	if worst := misfit(terms, f, []float64{0, 0.5, 1}); !(worst < 1e-13) {
		t.Errorf("off by %g", worst)
	}
}

func TestAFunctionThatSeemsConstantIsBelievedOnlyIfItsEndsAgree(t *testing.T) {
	for slope, want := range []int{2, 11} {
		got, err := exchange(t, matrixOf(func(i, _, t float64) float64 { return i + float64(slope)*t }), "0:0.1:1", 0, "constant")
		if err != nil || got.whole+got.sketched != want {
			t.Errorf("slope %d took %d values: %v", slope, got.whole+got.sketched, err)
		}
	}
}

func TestBadValuesAreNamedThoughSketchesWereAskedFor(t *testing.T) {
	good := matrixOf(func(i, j, t float64) float64 { return i + j*t })
	for want, bad := range map[string]*mat.Dense{
		`^A\(0.5\) has an entry that is NaN`: good(math.NaN()),
		`^A\(0.5\) has size 1×1`:             mat.NewDense(1, 1, nil),
	} {
		_, err := exchange(t, func(t float64) *mat.Dense {
			if t == 0.5 {
				return bad
			}
			return good(t)
		}, "0:0.005:1", 0)
		if err == nil || !regexp.MustCompile(want).MatchString(err.Error()) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestNoiseIsNotConverged(t *testing.T) {
	got, err := exchange(t, func(t float64) *mat.Dense { return mat.NewDense(1, 1, []float64{math.Sin(1e9 * t)}) }, "0:1", 1e-6)
	if !errors.Is(err, mess.ErrNotConverged) || !got.terms(t).Varies() {
		t.Errorf("got %v", err)
	}
}
