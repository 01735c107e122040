package factor

import (
	"sync"
	"unsafe"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/par"
	"github.com/gomess/gomess/mess/internal/spkernel"
)

// sparseInverse is L·D·U with unit triangular factors, one sweep for each task.
type sparseInverse struct {
	*numbering
	lower, upper []spkernel.Sweep // Lᵀ and U; the same slice if symmetric
	waves        []int            // as in Analysis
	source       []int32          // the equation that determines each unknown
	rowScale     []float64        // in the order of source
	colScale     []float64        // in the original order
}

func (s *sparseInverse) bytes() int {
	total := 0
	for _, w := range s.upper {
		total += int(unsafe.Sizeof(spkernel.Block{}))*len(w.Blocks) + 4*len(w.Index) + 8*len(w.Value)
	}
	if !s.symmetric() {
		total = 2*total + 4*len(s.source)
	}
	return total + 16*len(s.source)
}

func (s *sparseInverse) symmetric() bool { return len(s.upper) == 0 || &s.lower[0] == &s.upper[0] }

var workspaces = sync.Pool{New: func() any { return new([]float64) }}

// apply gives each thread its own panels of columns. A column's arithmetic does
// not depend on its panel, and so the result does not on the thread count.
func (s *sparseInverse) apply(x dense.Mat, alpha float64, b dense.Mat) {
	const leastValues = 1 << 14
	parts := b.Rows / len(s.source)
	lanes := max(spkernel.Width(1, parts == 2), 8/parts)
	groups := (b.Cols + lanes - 1) / lanes
	tasks := min(par.Threads(), groups, 1+b.Rows*b.Cols/leastValues)
	par.For(tasks, func(t int) {
		memory := workspaces.Get().(*[]float64)
		defer workspaces.Put(memory)
		lo, hi := par.Split(groups, tasks, t)
		for j, end := lo*lanes, min(hi*lanes, b.Cols); j < end; {
			width := spkernel.Width(end-j, parts == 2)
			next := min(j+width, end)
			s.solvePanel(x.ColRange(j, next), alpha, b.ColRange(j, next), aligned(memory, b.Rows*width), width)
			j = next
		}
	})
}

// aligned returns n values of memory that start on a cache line.
func aligned(memory *[]float64, n int) []float64 {
	*memory = resize(*memory, n+7)
	return (*memory)[-uintptr(unsafe.Pointer(&(*memory)[0]))%64/8:][:n]
}

// solvePanel works on a copy in elimination order, with rows of the given width.
func (s *sparseInverse) solvePanel(x dense.Mat, alpha float64, b dense.Mat, work []float64, width int) {
	n := len(s.source)
	parts := b.Rows / n
	if b.Cols < width {
		clear(work) // old values in the unused lanes could be slow subnormals
	}
	for p := range parts {
		spkernel.Product(s.unit, s.source, s.rowScale, 1, b.Data[p*n*b.Stride:], b.Stride, 0, work[p*width:], parts*width, b.Cols)
	}
	for t := range s.lower {
		s.lower[t].Forward(work, width)
	}
	// Going backward, a task writes only its own unknowns. Where the panels leave
	// the threads idle, they share the tasks of a wave.
	for i := len(s.waves) - 1; i > 0; i-- {
		wave := s.upper[s.waves[i-1]:s.waves[i]]
		par.For(len(wave), func(t int) { wave[t].Backward(work, width) })
	}
	for p := range parts {
		spkernel.Product(s.unit, s.position, s.colScale, alpha, work[p*width:], parts*width, 0, x.Data[p*n*x.Stride:], x.Stride, x.Cols)
	}
}
