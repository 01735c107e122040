package factor

import (
	"slices"
	"unsafe"

	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// sparseInverse is L·D·U with unit triangular factors, in one piece for each task.
type sparseInverse struct {
	*numbering
	pieces    []piece
	waves     []int // as in Analysis
	borders   int   // the rows of all borders together
	symmetric bool
	ones      []float64 // as many as any piece has pivots, or all have border rows
}

// piece is what a task has eliminated. Its sweeps have a numbering of their own:
// first its pivots, and then its border, which are the pivots of later pieces
// that it touches. So the pieces of a wave share nothing that they write.
type piece struct {
	lower, upper spkernel.Sweep // Lᵀ and U; the same if symmetric

	rows     []int32   // the original numbers of the unknowns
	source   []int32   // the equation that determines each pivot
	rowScale []float64 // of those equations
	scale    []float64 // of the pivots
	unscale  []float64 // 1 for the pivots, and the inverse scale of the border
	slots    []int32   // the numbers of its border rows among all
	// inflow lists, for each pivot, the slots of earlier pieces that belong to it.
	inflow struct {
		ptr   []int
		slots []int32
	}
}

// newInverse takes over the sweeps of a factorization of s, in which source gives
// the equation that determines each unknown. A nil lower stands for a symmetric one.
func newInverse(a *Analysis, s *system, lower, upper []spkernel.Sweep, source []int32) *sparseInverse {
	inv := &sparseInverse{numbering: a.numbering, pieces: make([]piece, len(upper)), waves: a.waves, symmetric: lower == nil}
	homes, unknowns := make([]home, s.Rows), make([][]int32, len(upper))
	par.For(len(upper), func(t int) {
		for _, b := range upper[t].Blocks {
			for _, pivot := range upper[t].Index[b.Index:][:b.Pivots] {
				homes[pivot] = home{int32(t), int32(len(unknowns[t]))}
				unknowns[t] = append(unknowns[t], pivot)
			}
		}
	})
	par.For(len(upper), func(t int) {
		p, own := &inv.pieces[t], len(unknowns[t])
		p.lower, p.upper = upper[t], upper[t]
		indices := [][]int32{p.upper.Index}
		if lower != nil {
			p.lower, indices = lower[t], append(indices, lower[t].Index)
		}
		unknowns[t] = append(unknowns[t], renumber(indices, homes, t, own)...)
		p.rows, p.source = permuted(a.order, unknowns[t]), permuted(source, unknowns[t][:own])
		p.rowScale, p.scale = permuted(s.rowScale, p.source), permuted(s.colScale, p.rows[:own])
		p.unscale = slices.Repeat([]float64{1}, len(p.rows))
		for i := own; i < len(p.rows); i++ {
			p.unscale[i] /= s.colScale[p.rows[i]]
		}
	})
	inv.connect(homes, unknowns)
	return inv
}

// home is where an unknown is a pivot.
type home struct{ piece, row int32 }

// renumber turns the unknowns in indices into rows of piece t, which has own
// pivots, and returns its border.
func renumber(indices [][]int32, homes []home, t, own int) (border []int32) {
	rows := map[int32]int32{}
	for _, index := range indices {
		for k, unknown := range index {
			row, known := homes[unknown].row, true
			if int(homes[unknown].piece) != t {
				row, known = rows[unknown]
			}
			if !known {
				row = int32(own + len(border))
				rows[unknown], border = row, append(border, unknown)
			}
			index[k] = row
		}
	}
	return border
}

// connect sets the slots and inflows, given the unknowns of each piece.
func (s *sparseInverse) connect(homes []home, unknowns [][]int32) {
	type link struct{ row, from int32 }
	links, most := make([][]link, len(s.pieces)), 0
	for t := range s.pieces {
		most = max(most, len(s.pieces[t].source))
		for _, unknown := range unknowns[t][len(s.pieces[t].source):] {
			h := homes[unknown]
			links[h.piece] = append(links[h.piece], link{h.row, int32(s.borders)})
			s.pieces[t].slots = append(s.pieces[t].slots, int32(s.borders))
			s.borders++
		}
	}
	s.ones = slices.Repeat([]float64{1}, max(most, s.borders))
	for t, list := range links {
		if len(list) == 0 {
			continue
		}
		in := &s.pieces[t].inflow
		in.ptr, in.slots = make([]int, len(s.pieces[t].source)+1), make([]int32, len(list))
		for _, l := range list {
			in.ptr[l.row]++
		}
		for i := 1; i < len(in.ptr); i++ {
			in.ptr[i] += in.ptr[i-1]
		}
		for _, l := range list {
			in.ptr[l.row]--
			in.slots[in.ptr[l.row]] = l.from
		}
	}
}

func (s *sparseInverse) bytes() int {
	total := 0
	for _, p := range s.pieces {
		total += int(unsafe.Sizeof(spkernel.Block{}))*len(p.upper.Blocks) + 4*len(p.upper.Index) + 8*len(p.upper.Value)
	}
	if !s.symmetric {
		total *= 2
	}
	return total + 32*(len(s.order)+s.borders)
}
