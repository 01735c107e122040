//go:build linux && !race

package main

import (
	"math/rand/v2"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
)

func TestSolversThatOutgrowTheCapAreRefused(t *testing.T) {
	w := newWorkplace(t, 50000, false)
	line := regexp.MustCompile(`^gomess: \d+ unknowns do not fit: .* needs [\d.]+ MB of memory, .* about \d+ would fit\n$`)
	for _, command := range []string{"lrradi", "bdf_dre --set bdf.time_steps=0:10:20"} {
		exit, printed := runCapped(1_600_000, append(strings.Fields(command), w.model, "-q", "-o", w.output)...)
		if exit != exitBadInput || !line.MatchString(printed) {
			t.Errorf("%s: exit code %d:\n%.600s", command, exit, printed)
		}
		if _, err := os.Stat(w.output); err == nil {
			t.Errorf("%s wrote a result", command)
		}
	}
}

// A random graph has no small separators, so its factors are nearly full.
func TestFactorizationThatCannotFitIsRefused(t *testing.T) {
	const n = 30000
	random, a := rand.New(rand.NewPCG(1, 2)), sparse.NewDOK(n, n)
	for i := range n {
		for range 3 {
			a.Set(i, random.IntN(n), 1)
		}
		a.Set(i, i, -4)
	}
	b := mat.NewDense(n, 1, nil)
	b.Set(0, 0, 1)
	w := newWorkplace(t, 100, false)
	eqn := new(matio.Struct).Set("type", matio.Text("N")).Set("A", matio.FromMatrix(a)).Set("B", matio.FromMatrix(b))
	w.must(matio.WriteFile(w.model, matio.Auto, matio.Field{Name: "eqn", Value: eqn}))
	expectRefusal(t, 1_700_000, "a sparse factorization needs", "lradi", w.model, "--set", "linear_solver=direct", "-q", "-o", w.output)
}
