package multigrid

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// commonPattern returns a symmetric pattern with a full diagonal that holds the terms, and
// where its diagonal and the mirror image of each entry are. Mostly it is that of a term.
func commonPattern(terms []*linop.CSR) (p linop.Pattern, diagonal, mirror []int32) {
	p = slices.MaxFunc(terms, func(a, b *linop.CSR) int { return len(a.Idx) - len(b.Idx) }).Pattern
	if !slices.ContainsFunc(terms, func(a *linop.CSR) bool { return !p.Contains(a.Pattern) }) {
		if diagonal, mirror = positions(p); mirror != nil {
			return p, diagonal, mirror
		}
	}
	p = linop.Assemble(p.Rows, p.Rows, func(add func(i, j int, v float64)) {
		for i := range p.Rows {
			add(i, i, 1)
			for _, a := range terms {
				for _, j := range a.Row(i) {
					add(i, int(j), 1)
					add(int(j), i, 1)
				}
			}
		}
	}).Pattern
	diagonal, mirror = positions(p)
	return p, diagonal, mirror
}

// positions returns nil unless p is symmetric and has a full diagonal.
func positions(p linop.Pattern) (diagonal, mirror []int32) {
	diagonal, mirror = make([]int32, p.Rows), allocate[int32](len(p.Idx))
	next := slices.Clone(p.Ptr[:p.Rows]) // the first entry of each row that has no image yet
	for i := range p.Rows {
		found := false
		for k := p.Ptr[i]; k < p.Ptr[i+1]; k++ {
			j := int(p.Idx[k])
			if next[j] == p.Ptr[j+1] || int(p.Idx[next[j]]) != i {
				return nil, nil
			}
			if j == i {
				diagonal[i], found = int32(k), true
			}
			mirror[k] = int32(next[j])
			next[j]++
		}
		if !found {
			return nil, nil
		}
	}
	return diagonal, mirror
}

// accumulator sums sparse rows.
type accumulator struct {
	val   []float64
	seen  []bool
	idx   []int32 // the first count are the columns so far
	count int
}

func newAccumulator(n int) *accumulator {
	return &accumulator{val: make([]float64, n), seen: make([]bool, n), idx: make([]int32, n+1)}
}

// add adds alpha times row i of a.
func (s *accumulator) add(alpha float64, a *linop.CSR, i int32) {
	val, count := a.Val[a.Ptr[i]:a.Ptr[i+1]], s.count
	for k, j := range a.Row(int(i)) {
		s.val[j] += alpha * val[k]
		s.idx[count] = j
		step := 1
		if s.seen[j] { // no jump, which would be mispredicted
			step = 0
		}
		count += step
		s.seen[j] = true
	}
	s.count = count
}

// take returns the sum in column j, and clears it.
func (s *accumulator) take(j int32) float64 {
	v := s.val[j]
	s.val[j], s.seen[j] = 0, false
	return v
}

// galerkin returns r·a·p.
func galerkin(r, a, p *linop.CSR) *linop.CSR {
	return byRows(r.Rows, p.Cols, func(lo, hi int, out *linop.CSR) {
		ra, rap := newAccumulator(a.Cols), newAccumulator(p.Cols)
		for i := lo; i < hi; i++ {
			par.Check()
			ra.count, rap.count = 0, 0
			for k := r.Ptr[i]; k < r.Ptr[i+1]; k++ {
				ra.add(r.Val[k], a, r.Idx[k])
			}
			for _, j := range ra.idx[:ra.count] {
				rap.add(ra.take(j), p, j)
			}
			slices.Sort(rap.idx[:rap.count])
			for _, j := range rap.idx[:rap.count] {
				out.Idx, out.Val = append(out.Idx, j), append(out.Val, rap.take(j))
			}
			out.Ptr = append(out.Ptr, len(out.Idx))
		}
	})
}

// byRows returns the matrix whose rows threads make side by side. For each row from lo
// to hi, fill appends its entries to out, and then their end to out.Ptr.
func byRows(rows, cols int, fill func(lo, hi int, out *linop.CSR)) *linop.CSR {
	pieces := make([]linop.CSR, min(par.Threads(), 1+rows/chunk))
	par.For(len(pieces), func(i int) {
		lo, hi := par.Split(rows, len(pieces), i)
		fill(lo, hi, &pieces[i])
	})
	entries := 0
	for i := range pieces {
		entries += len(pieces[i].Idx)
	}
	whole := &linop.CSR{Val: allocate[float64](entries)[:0]}
	whole.Pattern = linop.Pattern{Rows: rows, Cols: cols, Ptr: make([]int, 1, rows+1), Idx: allocate[int32](entries)[:0]}
	for i := range pieces {
		for _, end := range pieces[i].Ptr {
			whole.Ptr = append(whole.Ptr, len(whole.Idx)+end)
		}
		whole.Idx, whole.Val = append(whole.Idx, pieces[i].Idx...), append(whole.Val, pieces[i].Val...)
	}
	return whole
}
