package dense

import (
	"math"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Gemm sets c to alpha·op(a)·op(b) + beta·c, where op transposes if asked to.
// For beta 0, c is not read. c must not overlap a or b. Gemm does not allocate.
func Gemm(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	var p product
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.runThreaded()
	}
}

// GemmSerial is Gemm on the calling thread.
func GemmSerial(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	var p product
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.run()
	}
}

// GemmSym is Gemm for a result known to be symmetric. It computes the upper
// triangle, at half the cost, and copies it to the lower.
func GemmSym(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	c.mustBe(c.Rows, c.Rows)
	p := product{upper: true}
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.runThreaded()
	}
	c.mirrorUpper()
}

// Mul returns a·b.
func Mul(a, b Mat) Mat { return newProduct(false, false, a, b, a.Rows, b.Cols) }

// MulTN returns aᵀ·b.
func MulTN(a, b Mat) Mat { return newProduct(true, false, a, b, a.Cols, b.Cols) }

// MulNT returns a·bᵀ.
func MulNT(a, b Mat) Mat { return newProduct(false, true, a, b, a.Rows, b.Rows) }

func newProduct(transA, transB bool, a, b Mat, rows, cols int) Mat {
	c := Stale(rows, cols)
	Gemm(transA, transB, 1, a, b, 0, c)
	return c
}

// set checks the shapes and fills in p. If nothing is to be multiplied, it finishes c and returns false.
func (p *product) set(transA, transB bool, alpha float64, a, b *Mat, beta float64, c *Mat) bool {
	m, k := a.Rows, a.Cols
	if transA {
		m, k = k, m
	}
	if transB {
		b.mustBe(c.Cols, k)
	} else {
		b.mustBe(k, c.Cols)
	}
	c.mustBe(m, c.Cols)
	if k == 0 || alpha == 0 || c.empty() {
		if beta == 0 {
			c.Zero()
		} else {
			c.Scale(beta)
		}
		return false
	}
	p.a, p.b, p.c = a.operand(transA), b.operand(transB), *c
	p.depth, p.alpha, p.beta = k, alpha, beta
	return true
}

// sharedProduct is a product cut into independent tasks: either a grid over c,
// or slices of the inner dimension with a partial sum each.
type sharedProduct struct {
	product
	rowParts, colParts, depthParts int
	partial                        Mat // the partial sums but the first, stacked
}

var sharedProducts = sync.Pool{New: func() any { return new(sharedProduct) }}

func (p *product) runThreaded() {
	m, n := p.c.Rows, p.c.Cols
	// A thin product costs as much as one that fills the vectors.
	threads := threadsFor(float64(max(m, 4)) * float64(max(n, 4)) * float64(p.depth))
	if threads == 1 {
		p.run()
		return
	}
	s := sharedProducts.Get().(*sharedProduct)
	s.product = *p
	if p.depth >= 2*threads*min(m, n) && p.depth >= 2*max(m, n) {
		s.runByDepth(threads)
	} else {
		s.chooseGrid(threads)
		par.Run(s.rowParts*s.colParts, s)
	}
	*s = sharedProduct{}
	sharedProducts.Put(s)
}

// chooseGrid picks the grid whose largest task, with its reading of a and b, is cheapest.
func (s *sharedProduct) chooseGrid(threads int) {
	tileRows, tileCols := kernel.Tile()
	s.rowParts, s.colParts = threads, 1
	if s.upper {
		return
	}
	best := math.MaxInt
	for rowParts := threads; rowParts >= 1; rowParts-- {
		colParts := threads / rowParts
		rows := roundUp(ceilDiv(s.c.Rows, rowParts), tileRows)
		cols := roundUp(ceilDiv(s.c.Cols, colParts), tileCols)
		if cost := (rows + 16) * (cols + 32); cost < best {
			best, s.rowParts, s.colParts = cost, rowParts, colParts
		}
	}
	// Several tasks a thread even out a core that is slow or busy.
	s.rowParts *= max(1, min(4, s.c.Rows/(1024*s.rowParts)))
}

func (s *sharedProduct) runByDepth(parts int) {
	m, n := s.c.Rows, s.c.Cols
	memory := getScratch((parts - 1) * m * n)
	s.depthParts, s.partial = parts, Mat{(parts - 1) * m, n, n, memory.data}
	par.Run(parts, s)
	for i := range parts - 1 {
		s.c.AddScaled(1, s.partial.RowRange(i*m, (i+1)*m))
	}
	memory.release()
}

// Do runs one task.
func (s *sharedProduct) Do(task int) {
	if s.depthParts > 0 {
		s.doDepth(task)
		return
	}
	tileRows, tileCols := kernel.Tile()
	i0, i1 := splitAligned(s.c.Rows, tileRows, s.rowParts, task/s.colParts)
	j0, j1 := splitAligned(s.c.Cols, tileCols, s.colParts, task%s.colParts)
	if s.upper {
		i0, i1 = s.triangleRow(task, tileRows), s.triangleRow(task+1, tileRows)
		j0 = i0
	}
	if i0 < i1 && j0 < j1 {
		p := s.part(i0, i1, j0, j1)
		p.run()
	}
}

// triangleRow returns the row at which a task starts, so that all cover equal areas of the triangle.
func (s *sharedProduct) triangleRow(task, unit int) int {
	if task == s.rowParts {
		return s.c.Rows
	}
	share := 1 - math.Sqrt(1-float64(task)/float64(s.rowParts))
	return min(s.c.Rows, unit*int(share*float64(s.c.Rows)/float64(unit)+0.5))
}

func (s *sharedProduct) doDepth(task int) {
	k0, k1 := par.Split(s.depth, s.depthParts, task)
	p := s.product
	p.a, p.b, p.depth = p.a.from(0, k0), p.b.from(k0, 0), k1-k0
	if task > 0 {
		p.c, p.beta = s.partial.RowRange((task-1)*p.c.Rows, task*p.c.Rows), 0
	}
	p.run()
}
