package dense

import "github.com/gomess/gomess/mess/internal/linalg/par"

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

// passWork is the number of multiply-adds that take as long as fetching an element.
const passWork = 8

// shares reports whether one pass over m repays a second thread.
func (m Mat) shares() bool { return m.Rows > 1 && threadsFor(m.pass()) > 1 }

func (m Mat) pass() float64 { return passWork * float64(m.Rows) * float64(m.Cols) }

// eachRows calls f on the same ranges of rows of m and x, cut as products cut
// them, so that each thread finds its rows in its own cache. Only a caller that
// has asked m.shares should come here, since f is allocated.
func eachRows(m, x Mat, f func(m, x Mat)) {
	inRanges(m.Rows, lineLength, m.pass(), func(lo, hi int) { f(m.RowRange(lo, hi), x.RowRange(lo, hi)) })
}
