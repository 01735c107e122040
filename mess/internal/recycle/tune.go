package recycle

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/gomess/gomess/mess/internal/bdf"
)

func tune(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv("T_"+name), 64); err == nil {
		return f
	}
	return v
}

var verbose = tune("V", 0) > 0

type stats struct {
	scouts, doublings, steps, k, rounds, added, rank, columns, cuts, corrections, prepares, refers int
	w0, tResid, tProject, tSet, tInner, tGrow, tExtend, tCut                                       float64
}

var stat stats

func lap(sum *float64, t *time.Time) { now := time.Now(); *sum += now.Sub(*t).Seconds(); *t = now }
func (st *stats) step(s *stepper, step bdf.Step) {
	st.steps++
	st.k += s.basis.dim()
	if step.Index == from {
		stat = stats{w0: float64(s.work)}
	}
	if step.Index == 0 {
		stat.print(s)
	}
}

var from = int(tune("FROM", -5))

func (st *stats) print(s *stepper) {
	if tune("STAT", 0) > 0 {
		fmt.Printf("k=%d rank=%d rounds=%d added=%d resrank=%d cols=%d cuts=%d scouts=%d dbl=%d corr=%d prep=%d GF=%.0f | proj %.2f set %.2f inner %.2f resid %.2f adi %.2f ext %.2f cut %.2f\n", st.k/st.steps, s.spectrum.rank, st.rounds, st.added, st.rank, st.columns, st.cuts, st.scouts, st.doublings, st.corrections, st.prepares, (float64(s.work)-st.w0)/1e9, st.tProject, st.tSet, st.tInner, st.tResid, st.tGrow, st.tExtend, st.tCut)
	}
}
