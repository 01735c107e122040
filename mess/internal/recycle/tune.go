package recycle

import (
	"fmt"
	"os"
	"strconv"
	"time"
)

func env(name string, v float64) float64 {
	if f, err := strconv.ParseFloat(os.Getenv("X"+name), 64); err == nil {
		return f
	}
	return v
}

var (
	innerShare       = env("inner", 0.4)
	aimShare         = env("aim", 0.3)
	snapshotInterval = int(env("sint", 30))
	snapshotCount    = int(env("scount", 5))
	cutRatio         = env("cutr", 1.3)
	cutExtra         = env("cute", 30)
	depth            = env("depth", 0.05)
	breadth          = env("breadth", 0.01)
	novelty          = env("novelty", 1e-6)
	leakUnit         = env("leaku", 1e-3)
	growthReserve    = env("greserve", 1e3)
	maxDirections    = int(env("dirs", 16))
	drift            = env("drift", 0.2)
	lookAhead        = env("look", 200)
	fastShare        = env("fast", 0.3)
	shiftRatio       = env("ratio", 10)
	keepShare        = env("keep", 0.02)
	weightReserve    = env("wreserve", 10)
	weightFloor      = env("wfloor", 1e3)
	fullSizeFactor   = env("full", 200)
	debug            = env("debug", 0) > 0
)

var cnt struct {
	prep, grows, added, cuts, leaks int
	wGrow, wCut                     float64
	tGrow, tCut                     time.Duration
}

func timer(d *time.Duration) func() {
	t := time.Now()
	return func() { *d += time.Since(t) }
}

func debugf(f string, a ...any) {
	if debug {
		fmt.Printf(f, a...)
	}
}

func (s *Stepper) Report() string {
	return fmt.Sprintf("k %d K %d GF %.0f (grow %.0f cut %.0f) grows %d added %d cuts %d leaks %d prep %d tgrow %.1f tcut %.1f", s.basis.dim(), s.basis.q.Cols, s.work/1e9, cnt.wGrow/1e9, cnt.wCut/1e9, cnt.grows, cnt.added, cnt.cuts, cnt.leaks, cnt.prep, cnt.tGrow.Seconds(), cnt.tCut.Seconds())
}
