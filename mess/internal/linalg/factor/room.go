package factor

import (
	"unsafe"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Like dense.New, these functions panic with a *memory.Error. An error would
// pass for a bad shift, and the solver would try another.

// requireAnalysis refuses a pattern whose graphs and trees do not fit.
func requireAnalysis(p linop.Pattern) {
	const bytesPerUnknown, bytesPerEntry = 300, 40
	requireAll("the analysis of a sparse matrix", bytesPerUnknown*float64(p.Rows)+bytesPerEntry*float64(len(p.Idx)))
}

// requireFactors refuses, before any work, a factorization whose planned
// triangles and largest front do not fit.
func requireFactors[T scalar](a *Analysis, triangles int) {
	values := 0
	for _, t := range a.tasks {
		values += triangles * t.values
	}
	requireAll("a sparse factorization", 8*float64(parts[T]())*(float64(values)+float64(a.widest)*float64(a.widest)))
}

func requireAll(what string, bytes float64) {
	par.Afford(bytes, func() string { return what })
	if err := memory.Check(what, bytes); err != nil {
		panic(err)
	}
}

// allocate is make for the large slices of a factorization.
func allocate[T any](length, capacity int) []T {
	bytes, what := float64(capacity)*float64(unsafe.Sizeof(*new(T))), func() string { return "a further part of a sparse factorization" }
	par.Afford(bytes, what)
	memory.Require(bytes, what)
	return par.Charged(make([]T, length, capacity))
}
