package mess

import (
	"context"
	"slices"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/system/plant"
)

// System is the dynamics of an [Equation], prepared once for many solves. It keeps the
// structure that was found in them, their units, their ordering and their factorizations.
// Its methods are the functions of this package, each of which makes a System for one call.
//
// A System and its transpose serve one call at a time. Another waits its turn, and so
// must not come from a hook. Different Systems run at once. The same calls in the same
// order give the same bits, for the same number of threads.
type System struct {
	eq *Equation
	*holdings
	transpose *System
}

// Resources bound what a System takes. The zero value leaves it those of the process.
type Resources struct {
	// Threads is the most that a call works with, up to GOMAXPROCS.
	Threads int
	// Memory bounds the bytes of the factorizations and blocks of vectors that the System
	// has made and that are still in use, as results too. Its caches keep to a part of that,
	// and a call that needs more ends with an error that wraps a [memory.Error].
	Memory int64
}

// holdings are what a System shares with its transpose.
type holdings struct {
	invalid error         // of the equation
	turn    chan struct{} // holds a token during a call
	threads int
	budget  *par.Budget
	shared  *pencil.Shared

	// The plant is made on demand. It has the form kind, and shows the structure at a time.
	plant plant.Plant
	kind  Type
	made  *plantKey // nil if there is none
}

type plantKey struct {
	time  float64
	rates bool
}

// NewSystem validates eq, and returns its System. The matrices of eq must not change
// while that is in use. The derivative of E is needed only to solve backward in time.
func NewSystem(eq *Equation, r Resources) (*System, error) {
	switch {
	case r.Threads < 0:
		return nil, inputErrorf("Threads", "is %d, but must not be negative", r.Threads)
	case r.Memory < 0:
		return nil, inputErrorf("Memory", "is %d, but must not be negative", r.Memory)
	}
	s := single(eq)
	if s.threads, s.shared.Lasting = r.Threads, true; r.Memory > 0 {
		// A call may use two caches, and has its own blocks besides.
		s.budget, s.shared.Room = par.NewBudget(float64(r.Memory)), int(r.Memory/4)+1
	}
	if s.invalid != nil {
		return nil, s.invalid
	}
	return s, nil
}

// single returns the System for one call, which fails if eq is not valid.
func single(eq *Equation) *System {
	if eq == nil {
		eq = new(Equation)
	}
	eq = eq.withCallsOutside()
	s := &System{eq: eq, holdings: &holdings{turn: make(chan struct{}, 1), shared: new(pencil.Shared), kind: eq.Type, invalid: eq.validate(false)}}
	dual := *eq
	if dual.Type = TypeT; eq.Type == TypeT {
		dual.Type = TypeN
	}
	dual.N, dual.L0, dual.D0, dual.X0, dual.W, dual.T = nil, nil, nil, nil, nil, nil
	dual.Qf, dual.Reference, dual.Forcing = nil, nil, nil
	s.transpose = &System{eq: &dual, holdings: s.holdings, transpose: s}
	return s
}

// T returns the System of the other type, which shares all that s keeps. It has the same
// matrices and weights, but for N, W, the known signals and the final value, which belong to one type.
func (s *System) T() *System { return s.transpose }

// Counts returns how many sparsity patterns s and its transpose have analysed, and how
// many matrices they have factored.
func (s *System) Counts() (analyses, factorizations int) { return s.shared.Counts() }

// enter starts a call, and wraps its hooks. Unless that fails, the caller must defer leave,
// which turns a lack of memory and a forced stop into its error.
func (s *System) enter(ctx context.Context, h *Hooks) (leave func(*error), err error) {
	if s.invalid != nil {
		return nil, s.invalid
	}
	select {
	case s.turn <- struct{}{}:
	default: // a call that need not wait starts even if it is cancelled, and returns what it has
		select {
		case s.turn <- struct{}{}:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	h.callOutside()
	s.shared.Begin()
	leaveScope := par.Enter(ctx, s.threads, s.budget)
	return func(err *error) {
		failure := recover()
		if leaveScope(); failure != nil {
			s.plant, s.made = plant.Plant{}, nil // it may be half changed
		}
		<-s.turn
		switch failure := failure.(type) {
		case nil:
			*err = asInputError(*err)
		case *par.Stopped:
			*err = failure.Cause
		case *memory.Error:
			*err = oversized(s.eq, failure)
		default:
			panic(failure)
		}
	}, nil
}

// plantAt returns the plant of eq, which is that of s but perhaps for the derivatives,
// with the structure that it has at time t.
func (s *System) plantAt(t float64, eq *Equation) (plant.Plant, error) {
	key := plantKey{rates: len(eq.DtE)+len(eq.DtM)+len(eq.DtK) > 0}
	if slices.Concat(eq.A, eq.E, eq.M, eq.K, eq.DtE, eq.DtM, eq.DtK).Varies() {
		key.time = t
	}
	if s.made == nil || *s.made != key {
		s.plant, s.made = plant.Plant{}, nil
		own := *eq
		own.Type = s.kind
		source, err := own.source()
		if err != nil {
			return s.plant, err
		}
		if s.plant, err = plant.New(source, t, eq.Order(), eq.ManifoldDim > 0 || !absent(eq.G), s.shared); err != nil {
			return s.plant, err
		}
		s.made = &key
	}
	if (eq.Type == TypeT) != (s.kind == TypeT) {
		return s.plant.T(), nil
	}
	return s.plant, nil
}
