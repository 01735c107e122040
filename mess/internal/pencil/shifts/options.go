package shifts

import "gonum.org/v1/gonum/mat"

// Values of Options.Method. The empty one leaves the choice to the iteration.
const (
	Heuristic   = "heur"
	Wachspress  = "wachspress"
	Projection  = "projection"
	Hamiltonian = "gen-ham-opti"
	Precomputed = "precomputed"
)

// Options are the user's section shifts, field for field. A zero count is automatic.
type Options struct {
	Method                        string
	P                             []complex128
	NumDesired, NumRitz, NumHRitz int
	B0                            *mat.Dense
	Wachspress                    string
	Period, History               int
	Truncate                      float64
	Banned                        []complex128
	BannedTol                     float64
	Info                          int
}
