package dense

import "github.com/gomess/gomess/mess/internal/linalg/dense/kernel"

// Trsm overwrites b with op(t)⁻¹·b if left, else with b·op(t)⁻¹. Only the upper
// or lower triangle of t is read, and its diagonal is taken as 1 if unit.
func Trsm(left, upper, trans, unit bool, t, b Mat) {
	newTriangle(left, upper, trans, unit, t, true).apply(left, b)
}

// Trmm overwrites b with op(t)·b if left, else with b·op(t). It reads t as Trsm does.
func Trmm(left, upper, trans, unit bool, t, b Mat) {
	newTriangle(left, upper, trans, unit, t, false).apply(left, b)
}

// triangle is a triangular matrix, or its inverse, that acts from the left.
type triangle struct {
	operand
	order               int
	upper, unit, invert bool
}

// newTriangle turns an operation from the right into the transposed one from the left.
func newTriangle(left, upper, trans, unit bool, t Mat, invert bool) triangle {
	t.mustBe(t.Rows, t.Rows)
	trans = trans == left
	return triangle{t.operand(trans), t.Rows, upper != trans, unit, invert}
}

// triangleBatch is the number of vectors that go through a triangle together, in cache.
const triangleBatch = 96

func (t triangle) apply(left bool, b Mat) {
	count := b.Cols
	if left {
		b.mustBe(t.order, count)
	} else {
		count = b.Rows
		b.mustBe(count, t.order)
	}
	if b.empty() {
		return
	}
	work := float64(t.order) * float64(t.order) * float64(count) / 2
	if threadsFor(work) == 1 { // spares small solves the closure's allocation
		t.applyRange(left, b, 0, count)
		return
	}
	inRanges(count, lineLength, work, func(lo, hi int) { t.applyRange(left, b, lo, hi) })
}

// applyRange treats columns [lo, hi) of b if left, else those rows.
func (t triangle) applyRange(left bool, b Mat, lo, hi int) {
	for ; lo < hi; lo += triangleBatch {
		end := min(hi, lo+triangleBatch)
		if left {
			t.recurse(0, b.ColRange(lo, end))
			continue
		}
		columns, memory := scratchMat(t.order, end-lo)
		Transpose(columns, b.RowRange(lo, end))
		t.recurse(0, columns)
		Transpose(b.RowRange(lo, end), columns)
		memory.release()
	}
}

// recurse applies the diagonal block that starts at k, by halves so that nearly all work is in products.
func (t *triangle) recurse(k int, b Mat) {
	if b.Rows <= lineLength {
		t.substitute(k, b)
		return
	}
	// The target half takes a contribution from the source half.
	h := half(b.Rows)
	source, target, sourceAt, targetAt := b.RowRange(0, h), b.RowRange(h, b.Rows), k, k+h
	if t.upper {
		source, target, sourceAt, targetAt = target, source, targetAt, sourceAt
	}
	p := product{a: t.from(targetAt, sourceAt), b: source.operand(false), c: target, depth: source.Rows, alpha: 1, beta: 1}
	if t.invert {
		p.alpha = -1
		t.recurse(sourceAt, source)
		p.run()
		t.recurse(targetAt, target)
	} else {
		t.recurse(targetAt, target)
		p.run()
		t.recurse(sourceAt, source)
	}
}

// substitute is recurse for a few rows, one at a time.
func (t *triangle) substitute(k int, b Mat) {
	_, tileCols := kernel.Tile()
	block := kernel.Block{Rows: 1, Cols: b.Cols, AStep: t.col, BStep: b.Stride, BTile: tileCols}
	for step := range b.Rows {
		i := step
		if t.upper == t.invert {
			i = b.Rows - 1 - step
		}
		lo, hi := 0, i
		if t.upper {
			lo, hi = i+1, b.Rows
		}
		block.Alpha, block.Beta = 1, 1
		if !t.unit {
			block.Beta = t.data[(k+i)*(t.row+t.col)]
		}
		if t.invert {
			block.Alpha, block.Beta = -1/block.Beta, 1/block.Beta
		}
		if lo == hi {
			kernel.Scale(block.Beta, b.Row(i))
			continue
		}
		block.A, block.B, block.C, block.Depth = t.from(k+i, k+lo).data, b.Data[lo*b.Stride:], b.Row(i), hi-lo
		block.Multiply()
	}
}
