package algebraic

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
)

// Iterate accumulates X, and sheds redundant columns as it grows. It owns the
// factors that it is given, and overwrites them.
type Iterate struct {
	problem Problem
	blocks  []dense.Mat // side by side, the signed factor of X
	sign    []float64
	tol     float64 // relative loss that one thinning may cause
	thinned int     // columns after the last thinning
	begun   bool    // Add has thinned
}

// NewIterate returns the iterate x0 of p.
func NewIterate(p Problem, x0 lowrank.Signed, tol float64) *Iterate {
	x := &Iterate{problem: p, tol: tol}
	x.set(x0)
	return x
}

func (x *Iterate) set(s lowrank.Signed) {
	x.blocks, x.sign, x.thinned = []dense.Mat{s.Z}, s.Sign, s.Z.Cols
}

// Columns returns the width of the factor.
func (x *Iterate) Columns() int { return len(x.sign) }

// Rank returns the width that the factor had when it was last thinned.
func (x *Iterate) Rank() int { return x.thinned }

// littleMemory is a number of elements that is not worth saving.
const littleMemory = 4 << 20

// Add adds a term to X.
func (x *Iterate) Add(term lowrank.Signed) {
	// Thinning at each doubling costs a fixed multiple of the last one. The first
	// can wait longer where columns take little memory.
	n := max(term.Z.Rows, 1)
	fewest := min(256, 2*n)
	if !x.begun {
		fewest = min(max(fewest, littleMemory/n), 600, 2*n)
	}
	if len(x.sign) > max(2*x.thinned, fewest) {
		x.thin()
		x.begun = true
	}
	x.blocks, x.sign = append(x.blocks, term.Z), append(x.sign, term.Sign...)
}

// Compress brings X to its least number of columns, and returns a copy.
func (x *Iterate) Compress() lowrank.LDL {
	compressed := x.problem.Truncate(x.whole(), x.tol/4)
	x.set(compressed.Signed())
	return compressed
}

// Finish returns X, thinned unless it has gained too few columns to repay that. It ends the use of x.
func (x *Iterate) Finish() lowrank.LDL {
	if 3*len(x.sign) > 4*x.thinned {
		x.thin()
	}
	return x.whole()
}

func (x *Iterate) whole() lowrank.LDL {
	if len(x.blocks) > 1 {
		x.blocks = []dense.Mat{dense.HCat(x.blocks...)}
	}
	return lowrank.Signed{Z: x.blocks[0], Sign: x.sign}.LDL()
}

// thin is Problem.Thin in place.
func (x *Iterate) thin() {
	if len(x.sign) == x.thinned {
		return
	}
	// Once the rank nears n, a search for redundant columns finds no more than the shape shows.
	if n := x.problem.Op.Size(); len(x.sign) > n {
		nearlyFull := 2*x.thinned > n
		x.set(lowrank.Signed{Z: dense.HCat(x.blocks...), Sign: x.sign}.Narrowed())
		if nearlyFull {
			return
		}
	}
	x.thinned = len(x.sign)
	q, ok := x.problem.thinning(x.blocks, x.sign, x.tol)
	if !ok {
		return
	}
	kept := leadingColumns(x.blocks, q.Z.Cols)
	mixed := dense.Stale(min(bandHeight, kept[0].Rows), q.Z.Cols)
	for first, band := range bands(x.blocks) {
		rows := mixed.RowRange(0, band.Rows)
		dense.Gemm(false, false, 1, band, q.Z, 0, rows)
		dense.Scatter(kept, first, rows)
	}
	x.blocks, x.sign, x.thinned = kept, q.Sign, q.Z.Cols
}

// leadingColumns returns views of the first count columns of the blocks side by side.
func leadingColumns(blocks []dense.Mat, count int) (views []dense.Mat) {
	for _, block := range blocks {
		width := min(count, block.Cols)
		if views, count = append(views, block.ColRange(0, width)), count-width; count == 0 {
			break
		}
	}
	return views
}
