package multigrid

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
)

// couplings is the symmetric part of the guide on one level. Unknowns are coupled by its negative entries.
type couplings struct {
	*level
	val       []float32
	strongest []float32 // coupling of each row
}

func newCouplings(l *level, guide []float32) couplings {
	c := couplings{l, allocate[float32](len(l.Idx)), make([]float32, l.Rows)}
	whole := l.assemble(guide, false)
	eachChunk(l.Rows, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			for k := l.Ptr[i]; k < l.Ptr[i+1]; k++ {
				c.val[k] = (whole.Val[k] + whole.Val[l.mirror[k]]) / 2
				if -c.val[k] > c.strongest[i] && int(l.Idx[k]) != i {
					c.strongest[i] = -c.val[k]
				}
			}
		}
	})
	return c
}

// follows reports whether entry k is strong for its row i.
func (c couplings) follows(i, k int) bool {
	return -c.val[k] > strength*c.strongest[i] && int(c.Idx[k]) != i
}

// mutual reports whether entry k of row i is strong for its column too, as one across a jump is not.
func (c couplings) mutual(i, k int) bool {
	return c.follows(i, k) && -c.val[k] > strength*c.strongest[c.Idx[k]]
}

// free reports whether the diagonal of row i so dominates that smoothing alone settles it.
func (c couplings) free(i int) bool {
	return !(c.strongest[i]*float32(c.Ptr[i+1]-c.Ptr[i]) > strength*c.val[c.diagonal[i]]) || c.val[c.diagonal[i]] <= 0
}

// aggregate returns the aggregate of each unknown, or −1 for a free one, and their number.
func (c couplings) aggregate() (group []int32, count int32) {
	group = slices.Repeat([]int32{-1}, c.Rows)
	// An unknown none of whose partners is taken founds an aggregate with them.
	var partners []int32
	for i := range c.Rows {
		if group[i] >= 0 || c.free(i) {
			continue
		}
		partners = partners[:0]
		for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
			if c.mutual(i, k) {
				partners = append(partners, c.Idx[k])
			}
		}
		if len(partners) == 0 || slices.ContainsFunc(partners, func(j int32) bool { return group[j] >= 0 }) {
			continue
		}
		for _, j := range append(partners, int32(i)) {
			group[j] = count
		}
		count++
	}
	// The others join the one that they are most coupled to, or stay alone.
	founded := slices.Clone(group)
	for i := range c.Rows {
		if group[i] >= 0 || c.free(i) {
			continue
		}
		var best float32
		for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
			if to := founded[c.Idx[k]]; to >= 0 && c.follows(i, k) && c.val[k] < best {
				group[i], best = to, c.val[k]
			}
		}
		if group[i] < 0 {
			group[i] = count
			count++
		}
	}
	return group, count
}

// prolongator returns the indicators of the aggregates after a step of damped Jacobi on the
// strong couplings. The weak ones go into the diagonal, so that constants are kept.
func (c couplings) prolongator() *linop.CSR {
	group, count := c.aggregate()
	return byRows(c.Rows, int(count), func(lo, hi int, out *linop.CSR) {
		var row weights
		for i := lo; i < hi; i++ {
			row = row[:0]
			if group[i] >= 0 {
				row = c.interpolation(row, i, group)
			}
			for _, w := range row {
				out.Idx, out.Val = append(out.Idx, w.group), append(out.Val, float64(w.value))
			}
			out.Ptr = append(out.Ptr, len(out.Idx))
		}
	})
}

// interpolation returns row i of the prolongator, in the memory of an empty row.
func (c couplings) interpolation(row weights, i int, group []int32) weights {
	var strong, excess float32
	for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
		excess += c.val[k]
		if c.follows(i, k) {
			strong -= c.val[k]
		}
	}
	if excess < 0x1p-16*c.val[c.diagonal[i]] { // rounding, or a source
		excess = 0
	}
	row = row.add(group[i], 1-damping)
	for k := c.Ptr[i]; k < c.Ptr[i+1]; k++ {
		if to := group[c.Idx[k]]; to >= 0 && c.follows(i, k) {
			row = row.add(to, -damping*c.val[k]/(strong+excess))
		}
	}
	return row.truncated()
}

// weights is a row of the prolongator, by ascending aggregate.
type weights []weight

type weight struct {
	group int32
	value float32
}

func (row weights) add(group int32, value float32) weights {
	at := 0
	for at < len(row) && row[at].group < group {
		at++
	}
	if at == len(row) || row[at].group != group {
		row = slices.Insert(row, at, weight{group: group})
	}
	row[at].value += value
	return row
}

// truncated drops the small weights, which would widen the coarse stencils, and keeps the sum.
func (row weights) truncated() weights {
	sum := func() (s float32) {
		for _, w := range row {
			s += w.value
		}
		return s
	}
	before := sum()
	row = slices.DeleteFunc(row, func(w weight) bool { return w.value < leastWeight })
	scale := before / sum()
	for k := range row {
		row[k].value *= scale
	}
	return row
}

func abs(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }
