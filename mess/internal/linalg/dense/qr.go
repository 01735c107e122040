package dense

import (
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Sizes of the reduction tree.
const (
	blockRows = 768  // rows that are folded into a triangle at a time
	leafRows  = 6144 // most rows of one leaf; long chains of folds gather rounding errors
	// The reflections of the leaves take as much memory as the matrix. Beyond so
	// many elements they are not kept, but made again where Q is applied.
	keptElements = 4 << 20
)

// QR returns the thin factorization a = q·r, with min(rows, columns) orthonormal
// columns in q and upper trapezoidal r. a may be rank-deficient and is left untouched.
func QR(a Mat) (q, r Mat) {
	f := FactorQR(a)
	return f.mulQ(Eye(f.R.Rows), true), f.R
}

// RFactor returns the r of QR, at half the cost.
func RFactor(a Mat) Mat { return factorQR(a, false).R }

// QRFactors is a thin QR factorization whose Q is kept as reflections.
type QRFactors struct {
	R      Mat
	rows   int
	levels [][][]reflector // the chains of each level of the tree, leaves first
	source Mat             // the factored matrix, if the chains of the leaves are empty
}

// FactorQR is QR for callers that need only some combinations of Q's columns.
// a must not change while they use the result.
//
// It is Householder's method on a tree that depends only on the shape and the
// thread count (TSQR). Each thread reduces its own rows to a triangle, one
// cache-sized block after another, and the triangles are merged in pairs.
func FactorQR(a Mat) *QRFactors { return factorQR(a, true) }

// MulQ returns Q·x.
func (f *QRFactors) MulQ(x Mat) Mat { return f.mulQ(x, false) }

func (f *QRFactors) mulQ(x Mat, identity bool) Mat {
	c := New(f.rows, x.Cols)
	c.RowRange(0, f.R.Rows).CopyFrom(x)
	for _, chains := range slices.Backward(f.levels) {
		applyReflectors(c, identity, chains...)
	}
	if !f.source.empty() {
		leaves := len(f.levels[0])
		par.For(leaves, func(i int) {
			_, chain := reduceLeaf(f.source, leaves, i, true)
			applyReflectors(c, identity, chain)
		})
	}
	return c
}

// reduceLeaf returns the node of one of count ranges of rows, and its chain.
func reduceLeaf(a Mat, count, i int, keepQ bool) (qrNode, []reflector) {
	lo, hi := par.Split(a.Rows, count, i)
	node := qrNode{first: lo, keepQ: keepQ}
	chain := node.reduce(a.RowRange(lo, hi))
	return node, chain
}

func factorQR(a Mat, keepQ bool) *QRFactors {
	f := &QRFactors{rows: a.Rows}
	if a.empty() {
		f.R = New(0, a.Cols)
		return f
	}
	nodes := make([]qrNode, leafCount(a.Rows, a.Cols))
	if keepQ && len(nodes) > 2*par.Threads() && a.Rows*a.Cols > keptElements {
		f.source = a
	}
	f.addLevel(len(nodes), func(i int) (chain []reflector) {
		nodes[i], chain = reduceLeaf(a, len(nodes), i, keepQ && f.source.empty())
		nodes[i].keepQ = keepQ
		return chain
	})
	for gap := 1; gap < len(nodes); gap *= 2 {
		f.addLevel(ceilDiv(len(nodes)-gap, 2*gap), func(i int) []reflector {
			return nodes[2*gap*i].merge(&nodes[2*gap*i+gap])
		})
	}
	f.R = nodes[0].rt.T()
	return f
}

// leafCount gives each thread a leaf, unless the leaves would be so short that
// the threads do better to share the updates of a single one.
func leafCount(rows, cols int) int {
	threads, most := threadsFor(float64(rows*cols)*float64(cols+lineLength)), rows/max(2*cols, 128)
	if 2*most <= threads {
		return 1
	}
	return min(most, threads*ceilDiv(rows, threads*leafRows))
}

func (f *QRFactors) addLevel(count int, node func(i int) []reflector) {
	chains := make([][]reflector, count)
	par.For(count, func(i int) { chains[i] = node(i) })
	f.levels = append(f.levels, chains)
}

// qrNode is the triangle to which a range of rows has been reduced. All work is
// on transposes, in which the columns are contiguous.
type qrNode struct {
	rt    Mat
	first int // the row of the factored matrix at which the triangle starts
	keepQ bool
	chain []reflector // made since the last call to takeChain
}

func (n *qrNode) takeChain() []reflector {
	chain := n.chain
	n.chain = nil
	return chain
}

// reduce sets the node to the triangle of a.
func (n *qrNode) reduce(a Mat) []reflector {
	block := evenBlock(a.Rows, blockRows, panelWidth)
	start := min(a.Rows, max(block, a.Cols))
	if a.Rows-start < block/2 {
		start = a.Rows
	}
	n.factorTop(a.RowRange(0, start))
	if start == a.Rows {
		return n.takeChain()
	}
	work, memory := scratchMat(a.Cols, panelWidth+block)
	defer memory.release()
	for lo := start; lo < a.Rows; lo += block {
		rows := a.RowRange(lo, min(a.Rows, lo+block))
		Transpose(work.ColRange(panelWidth, panelWidth+rows.Rows), rows)
		n.fold(work.ColRange(0, panelWidth+rows.Rows), n.first+lo, false)
	}
	return n.takeChain()
}

// merge folds the triangle of another node into this one.
func (n *qrNode) merge(other *qrNode) []reflector {
	work, memory := scratchMat(n.rt.Rows, panelWidth+n.rt.Cols)
	defer memory.release()
	work.ColRange(panelWidth, work.Cols).CopyFrom(other.rt)
	n.fold(work, other.first, true)
	return n.takeChain()
}

// factorTop is the ordinary blocked factorization.
func (n *qrNode) factorTop(a Mat) {
	work, memory := scratchMat(a.Cols, a.Rows)
	defer memory.release()
	Transpose(work, a)
	n.rt = New(a.Cols, min(a.Rows, a.Cols))
	for j := 0; j < n.rt.Cols; j += n.step() {
		width := min(n.step(), n.rt.Cols-j)
		n.eliminate(work.Slice(j, work.Rows, j, work.Cols), j, width, n.first+j+width)
	}
	for j := range n.rt.Rows {
		copy(n.rt.Row(j), work.Row(j)[:min(j+1, n.rt.Cols)])
	}
}

// fold eliminates a block of rows that started at row first and now lies,
// transposed, in work from column panelWidth on. The columns before it take
// the rows of the triangle that each panel needs, which makes the panel contiguous.
func (n *qrNode) fold(work Mat, first int, triangular bool) {
	order := n.rt.Rows
	for j := 0; j < order; j += n.step() {
		width, end := min(n.step(), order-j), work.Cols
		if triangular {
			end = panelWidth + j + width
		}
		active, top := work.Slice(j, order, panelWidth-width, end), n.rt.Slice(j, order, j, j+width)
		active.ColRange(0, width).CopyFrom(top)
		n.eliminate(active, j, width, first)
		top.CopyFrom(active.ColRange(0, width))
	}
}

// step returns the width of a panel. Wide ones pay only if many columns follow.
func (n *qrNode) step() int {
	if n.rt.Rows <= 4*panelWidth {
		return lineLength
	}
	return panelWidth
}

// eliminate factors the first width rows of active, which are the columns from j on, and updates the others.
func (n *qrNode) eliminate(active Mat, j, width, tail int) {
	var vt Mat
	if n.keepQ {
		vt = newAligned(width, active.Cols)
	} else {
		var memory *scratch
		vt, memory = scratchMat(width, active.Cols)
		defer memory.release()
	}
	var tau [panelWidth]float64
	factorPanel(active.RowRange(0, width), vt, tau[:width])
	h := reflectBlock(vt, tau[:width], active.RowRange(width, active.Rows))
	if n.keepQ {
		h.head, h.tail, h.column = n.first+j, tail, j
		n.chain = append(n.chain, h)
	}
}
