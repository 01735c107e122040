package dense

import (
	"github.com/gomess/gomess/mess/internal/linalg/dense/kernel"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// Cache blocking. A block of b stays in the level 2 cache while strips of a pass
// by it; a is always read in place.
const (
	maxDepth   = 384       // longest inner dimension of a block
	blockElems = 48 * 1024 // most elements of a block of b
	packRows   = 256       // fewest rows of a that repay copying a block of b
	thin       = 48        // a product with so few rows or columns is bound by reading the other operand
)

// operand is a matrix or its transpose: element (i, j) is data[i*row+j*col].
// One of the strides is 1.
type operand struct {
	data     []float64
	row, col int
}

func (m *Mat) operand(trans bool) operand {
	if trans {
		return operand{m.Data, 1, m.Stride}
	}
	return operand{m.Data, m.Stride, 1}
}

// from returns the part of o that starts at (i, j).
func (o operand) from(i, j int) operand { return operand{o.data[i*o.row+j*o.col:], o.row, o.col} }

// product is c ← alpha·a·b + beta·c, with inner dimension depth and no dimension zero.
type product struct {
	a, b        operand
	c           Mat
	depth       int
	alpha, beta float64
	upper       bool // only the upper triangle of c is needed
}

// part returns the product that gives rows [i0, i1) and columns [j0, j1) of c.
func (p *product) part(i0, i1, j0, j1 int) product {
	q := *p
	q.a, q.b, q.c = p.a.from(i0, 0), p.b.from(0, j0), p.c.Slice(i0, i1, j0, j1)
	return q
}

// transposed returns the product bᵀ·aᵀ, with result ct.
func (p *product) transposed(ct Mat) product {
	a, b := operand{p.b.data, p.b.col, p.b.row}, operand{p.a.data, p.a.col, p.a.row}
	return product{a: a, b: b, c: ct, depth: p.depth, alpha: p.alpha, beta: p.beta}
}

// run computes the product on the calling thread.
func (p *product) run() {
	m, n := p.c.Rows, p.c.Cols
	switch {
	case n == 1 && p.a.col == 1 && p.depth >= 2*lineLength:
		p.byDots(p.a.data, p.a.row, m, p.b.data, p.b.row, p.c.Stride)
	case m == 1 && p.b.col != 1:
		p.byDots(p.b.data, p.b.col, n, p.a.data, p.a.col, 1)
	case n == 1 && p.a.row == 1 && p.c.Stride == 1:
		// As a row, c fills the vectors.
		row := p.transposed(rowVector(p.c.Data[:m]))
		row.byBlocks()
	case m > 1 && m <= thin && n >= 4*m && p.depth >= 4*m && (p.b.col != 1 || p.depth*n > 4*blockElems):
		// The large operand does best as a, which is prefetched and never copied.
		ct, memory := scratchMat(n, m)
		if p.beta != 0 {
			Transpose(ct, p.c)
		}
		flipped := p.transposed(ct)
		flipped.byBlocks()
		Transpose(p.c, ct)
		memory.release()
	default:
		p.byBlocks()
	}
}

// byDots computes a c that is one vector, from inner products of x with contiguous rows.
func (p *product) byDots(rows []float64, stride, count int, x []float64, xStep, cStep int) {
	if xStep != 1 {
		s := getScratch(p.depth)
		defer s.release()
		kernel.Transpose(s.data, p.depth, x, xStep, p.depth, 1)
		x = s.data
	}
	x = x[:p.depth]
	var sums [4]float64
	for i := 0; i < count; {
		n := 1
		if count-i >= len(sums) {
			n = len(sums)
			sums[0], sums[1], sums[2], sums[3] = kernel.Dot4(rows[i*stride:], stride, x)
		} else {
			sums[0] = kernel.Dot(x, rows[i*stride:])
		}
		for _, sum := range sums[:n] {
			if sum *= p.alpha; p.beta != 0 {
				sum += p.beta * p.c.Data[i*cStep]
			}
			p.c.Data[i*cStep] = sum
			i++
		}
	}
}

// blocking returns the size of the blocks of b and whether to copy them.
func (p *product) blocking(tileCols int) (depth, cols int, pack bool) {
	m, n := p.c.Rows, p.c.Cols
	pack = p.b.col != 1 && n > 1
	if p.depth*max(m, n) <= blockElems {
		return p.depth, n, pack
	}
	limit := maxDepth
	switch {
	case n <= thin && p.a.col == 1:
		limit = max(limit, blockElems/roundUp(n, tileCols)) // long rows of a stream best
	case n <= thin:
		limit = 96 // the lines prefetched for the next strips still fit the level 1 cache
	case m <= thin && !pack:
		limit = 32 // the processor follows only so many rows of b by itself
	default:
		pack = pack || m >= packRows || p.depth*p.b.row > 4*blockElems
	}
	depth = evenBlock(p.depth, limit, lineLength)
	return depth, evenBlock(n, blockElems/depth, tileCols), pack
}

func (p *product) byBlocks() {
	_, tileCols := kernel.Tile()
	depth, cols, pack := p.blocking(tileCols)
	var packed *scratch
	if pack {
		packed = getScratch(depth * roundUp(cols, tileCols))
	}
	block := kernel.Block{
		Rows: p.c.Rows, ARow: p.a.row, AStep: p.a.col, BStep: p.b.row, BTile: tileCols, CRow: p.c.Stride,
		Alpha: p.alpha, Beta: p.beta,
	}
	for k := 0; k < p.depth; k += depth {
		block.A, block.Depth = p.a.data[k*p.a.col:], min(depth, p.depth-k)
		for j := 0; j < p.c.Cols; j += cols {
			par.Check()
			block.B, block.C, block.Cols = p.b.from(k, j).data, p.c.Data[j:], min(cols, p.c.Cols-j)
			if pack {
				packTiles(packed.data, p.b.from(k, j), block.Depth, block.Cols, tileCols)
				block.B, block.BStep, block.BTile = packed.data, tileCols, tileCols*block.Depth
			}
			if p.upper {
				multiplyUpper(block, j)
			} else {
				block.Multiply()
			}
		}
		block.Beta = 1
	}
	if pack {
		packed.release()
	}
}

// packTiles copies a depth×cols block of b so that each column of tiles is contiguous.
func packTiles(dst []float64, b operand, depth, cols, tileCols int) {
	if b.col != 1 {
		for j := 0; j < cols; j += tileCols {
			kernel.Transpose(dst[j*depth:], tileCols, b.data[j*b.col:], b.col, min(tileCols, cols-j), depth)
		}
		return
	}
	kernel.Pack(dst, b.data, b.row, depth, cols)
}

// multiplyUpper multiplies the part of a block that reaches the upper triangle,
// given that the block starts at column j0 of c.
func multiplyUpper(block kernel.Block, j0 int) {
	tileRows, tileCols := kernel.Tile()
	rows := min(block.Rows, j0+block.Cols)
	for i := 0; i < rows; i += tileRows {
		strip := block
		strip.A, strip.Rows = block.A[i*block.ARow:], min(tileRows, rows-i)
		// A packed b is cut at tile boundaries, so a strip that starts inside a tile takes two calls.
		for j := max(0, i-j0); j < block.Cols; j += strip.Cols {
			tile, inside := j/tileCols, j%tileCols
			strip.B, strip.C, strip.Cols = block.B[tile*block.BTile+inside:], block.C[i*block.CRow+j:], block.Cols-j
			if inside != 0 && block.BTile != tileCols {
				strip.Cols = min(strip.Cols, tileCols-inside)
			}
			strip.Multiply()
		}
	}
}
