package factor

import (
	"sync"
	"unsafe"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// substitution is one solve. Between its forward and backward halves x holds the
// unknowns, so that only a piece at a time needs memory, and that stays in cache.
type substitution struct {
	*sparseInverse
	x, b   dense.Mat
	alpha  float64
	passed dense.Mat // what the pieces add to the equations of their borders
	parts  int       // 2 if complex
}

// apply solves wave by wave. A column's arithmetic does not depend on how the
// work is shared, and so the result does not on the thread count.
func (s *sparseInverse) apply(x dense.Mat, alpha float64, b dense.Mat) {
	if len(x.Data) > 0 && &x.Data[0] == &b.Data[0] && !s.symmetric {
		b = b.Clone() // a piece would overwrite the equations of another
	}
	u := substitution{sparseInverse: s, x: x, b: b, alpha: alpha, parts: b.Rows / len(s.order)}
	memory := workspaces.Get().(*dense.Mat)
	defer workspaces.Put(memory)
	u.passed = memory.Reshape(u.parts*s.borders, b.Cols)
	for i := 1; i < len(s.waves); i++ {
		u.each(s.pieces[s.waves[i-1]:s.waves[i]], (*panel).forward)
	}
	for i := len(s.waves) - 1; i > 0; i-- {
		u.each(s.pieces[s.waves[i-1]:s.waves[i]], (*panel).backward)
	}
}

var workspaces = sync.Pool{New: func() any { return new(dense.Mat) }}

// each calls f on all panels of the pieces. The threads take whole pieces, or
// where those are too few, some columns of each.
func (u *substitution) each(wave []piece, f func(*panel)) {
	const leastValues = 1 << 14 // worth a thread
	lanes := max(spkernel.Width(1, u.parts == 2), 8/u.parts)
	groups, shares := (u.b.Cols+lanes-1)/lanes, 1
	task := func(t int) {
		memory := workspaces.Get().(*dense.Mat)
		defer workspaces.Put(memory)
		p := panel{substitution: u, piece: &wave[t/shares]}
		lo, hi := par.Split(groups, shares, t%shares)
		for end := min(hi*lanes, u.b.Cols); p.first < end; p.first += p.cols {
			p.first = max(p.first, lo*lanes)
			p.width = spkernel.Width(end-p.first, u.parts == 2)
			p.cols, p.work = min(p.width, end-p.first), aligned(memory, len(p.rows)*u.parts*p.width)
			f(&p)
		}
	}
	if u.b.Rows*max(u.b.Cols, lanes) < leastValues {
		for t := range wave {
			task(t)
		}
		return
	}
	if len(wave) < 2*par.Threads() {
		shares = min(par.Threads(), groups)
	}
	par.For(len(wave)*shares, task)
}

// aligned returns n values of memory that start on a cache line.
func aligned(memory *dense.Mat, n int) []float64 {
	values := memory.Reshape(1, n+7).Data
	return values[-uintptr(unsafe.Pointer(&values[0]))%64/8:][:n]
}

// panel is some columns of the rows of a piece, laid out for its sweeps.
type panel struct {
	*substitution
	*piece
	first, cols, width int
	work               []float64
}

func (p *panel) forward() {
	own := len(p.source)
	if p.cols < p.width {
		clear(p.work) // old values in the unused lanes could be slow subnormals
	} else {
		clear(p.work[own*p.parts*p.width:])
	}
	p.load(p.unit[:own+1], p.source, p.rowScale, p.alpha, p.b, 0)
	if len(p.inflow.slots) > 0 {
		p.load(p.inflow.ptr, p.inflow.slots, p.ones, 1, p.passed, 1)
	}
	p.lower.Forward(p.work, p.width)
	if own == len(p.rows) { // nothing comes between the two halves
		p.finish()
		return
	}
	p.store(p.x, p.rows[:own], p.ones, 0)
	p.store(p.passed, p.slots, p.ones, own)
}

func (p *panel) backward() {
	if len(p.source) == len(p.rows) {
		return
	}
	if p.cols < p.width {
		clear(p.work)
	}
	p.load(p.unit[:len(p.rows)+1], p.rows, p.unscale, 1, p.x, 0)
	p.finish()
}

func (p *panel) finish() {
	p.upper.Backward(p.work, p.width)
	p.store(p.x, p.rows[:len(p.source)], p.scale, 0)
}

// load sets the leading rows of the panel to alpha·S·from + beta times themselves, for a sparse S.
func (p *panel) load(ptr []int, idx []int32, val []float64, alpha float64, from dense.Mat, beta float64) {
	for part := 0; part < p.parts && len(ptr) > 1; part++ {
		half := from.Data[part*(from.Rows/p.parts)*from.Stride+p.first:]
		spkernel.Product(ptr, idx, val, alpha, half, from.Stride, beta, p.work[part*p.width:], p.parts*p.width, p.cols)
	}
}

// store puts the rows from first on, times val, into the rows idx of to.
func (p *panel) store(to dense.Mat, idx []int32, val []float64, first int) {
	for part := 0; part < p.parts && len(idx) > 0; part++ {
		half := to.Data[part*(to.Rows/p.parts)*to.Stride+p.first:]
		spkernel.Place(idx, val, p.work[(first*p.parts+part)*p.width:], p.parts*p.width, half, to.Stride, p.cols)
	}
}
