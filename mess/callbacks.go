package mess

import (
	"reflect"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// A solve may be ended by a panic, and counts its threads and memory by goroutine. The
// user's functions run outside of all that, also where they use gonum and so our kernels.

// withCallsOutside returns a copy of eq whose functions of time run outside the solve.
func (eq *Equation) withCallsOutside() *Equation {
	eq = new(*eq)
	for _, field := range reflect.ValueOf(eq).Elem().Fields() {
		if terms, ok := field.Addr().Interface().(*Terms); ok {
			*terms = slices.Clone(*terms)
			for i, term := range *terms {
				(*terms)[i].Coef, (*terms)[i].Func = outside(term.Coef), outside(term.Func)
			}
		}
	}
	return eq
}

// callOutside makes the hooks run outside the solve.
func (h *Hooks) callOutside() {
	h.Progress, h.Warn = outsideVoid(h.Progress), outsideVoid(h.Warn)
	h.Save, h.Checkpoint, h.StreamCheckpoint = outside(h.Save), outside(h.Checkpoint), outside(h.StreamCheckpoint)
}

func outside[In, Out any](f func(In) Out) func(In) Out {
	if f == nil {
		return nil
	}
	return func(in In) Out {
		defer par.Outside()()
		return f(in)
	}
}

func outsideVoid[In any](f func(In)) func(In) {
	if f == nil {
		return nil
	}
	return func(in In) {
		defer par.Outside()()
		f(in)
	}
}
