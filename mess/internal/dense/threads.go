package dense

import "github.com/gomess/gomess/mess/internal/par"

// threadWork is the number of multiply-adds that repays handing work to another thread.
const threadWork = 1 << 17

// threadsFor returns how many threads to give to so many multiply-adds.
func threadsFor(work float64) int {
	if work < 2*threadWork {
		return 1
	}
	return int(min(float64(par.Threads()), work/threadWork))
}

// splitAligned is par.Split with inner bounds on multiples of unit.
func splitAligned(n, unit, parts, i int) (lo, hi int) {
	lo, hi = par.Split(ceilDiv(n, unit), parts, i)
	return min(n, lo*unit), min(n, hi*unit)
}

// inRanges calls f on ranges that cover [0, n), on as many threads as the work repays.
func inRanges(n, unit int, work float64, f func(lo, hi int)) {
	parts := min(threadsFor(work), ceilDiv(n, unit))
	par.For(parts, func(i int) { f(splitAligned(n, unit, parts, i)) })
}
