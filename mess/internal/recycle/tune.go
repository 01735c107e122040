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
	snapshotInterval = int(env("sint", 8))
	maxAge           = int(env("scount", 200))
	cutRatio         = env("cutr", 1.45)
	cutExtra         = env("cute", 10)
	depth            = env("depth", 0.1)
	breadth          = env("breadth", 0.01)
	novelty          = env("novelty", 1)
	leakUnit         = env("leaku", 0.003)
	growthReserve    = env("greserve", 1000)
	maxDirections    = int(env("dirs", 64))
	drift            = env("drift", 0.2)
	lookAhead        = env("look", 30)
	fastShare        = env("fast", 0.3)
	shiftRatio       = env("ratio", 8)
	keepShare        = env("keep", 0.7)
	weightReserve    = env("wreserve", 3)
	weightFloor      = env("wfloor", 30)
	fullSizeFactor   = env("full", 200)
	slowPow          = env("slow", 0.6)
	ageRatio         = int(env("spread", 3))
	trendOrder       = int(env("tord", 1))
	reach            = env("reach", 4)
	span0            = env("span", 0.5)
	leakShare        = env("leaks", 0.1)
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
