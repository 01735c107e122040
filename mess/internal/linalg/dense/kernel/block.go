package kernel

// Block is the product C ← Alpha·A·B + Beta·C, with A of size Rows×Depth and B
// of size Depth×Cols. With w the width of a Tile, the elements are
//
//	A(i, p) = A[i*ARow + p*AStep]
//	B(p, j) = B[p*BStep + j/w*BTile + j%w]
//	C(i, j) = C[i*CRow + j]
//
// so A may be transposed, and B may be a plain matrix (BTile = w) or packed
// tile by tile. For Beta 0, C is not read. No stride may be negative.
type Block struct {
	A, B, C           []float64
	Rows, Cols, Depth int
	ARow, AStep       int
	BStep, BTile      int
	CRow              int
	Alpha, Beta       float64
}

// Multiply computes the product, in strips as high as a Tile. Depth must be positive.
func (b *Block) Multiply() {
	if b.Rows <= 0 || b.Cols <= 0 {
		return
	}
	height, width := Tile()
	last := uint32(b.Cols - 1)
	if b.Depth <= 0 || b.ARow|b.AStep|b.BStep|b.CRow < 0 || b.BTile < width {
		panic("kernel: bad block")
	}
	_ = b.A[(b.Rows-1)*b.ARow+(b.Depth-1)*b.AStep]
	_ = b.B[(b.Depth-1)*b.BStep+int(last/uint32(width))*(b.BTile-width)+b.Cols-1]
	_ = b.C[(b.Rows-1)*b.CRow+b.Cols-1]
	for i := 0; i < b.Rows; i += height {
		b.strip(i, min(height, b.Rows-i))
	}
}

// stripPortable computes rows [i0, i0+rows) of the product, 2×4 elements at a time.
func (b *Block) stripPortable(i0, rows int) {
	_, width := Tile()
	for j := 0; j < b.Cols; j += 4 {
		column := b.B[j/width*b.BTile+j%width:]
		i, cols := i0, min(4, b.Cols-j)
		for ; cols == 4 && i+2 <= i0+rows; i += 2 {
			b.twoByFour(i, j, column)
		}
		for ; i < i0+rows; i++ {
			for q := range cols {
				sum := 0.0
				for p := range b.Depth {
					sum += b.A[i*b.ARow+p*b.AStep] * column[p*b.BStep+q]
				}
				b.update(i, j+q, sum)
			}
		}
	}
}

func (b *Block) twoByFour(i, j int, column []float64) {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	a, aRow, aStep, bStep := b.A[i*b.ARow:], b.ARow, b.AStep, b.BStep
	for p := range b.Depth {
		x, y, row := a[p*aStep], a[p*aStep+aRow], column[p*bStep:][:4]
		s0, s1, s2, s3 = s0+x*row[0], s1+x*row[1], s2+x*row[2], s3+x*row[3]
		t0, t1, t2, t3 = t0+y*row[0], t1+y*row[1], t2+y*row[2], t3+y*row[3]
	}
	for q, sum := range [...]float64{s0, s1, s2, s3, t0, t1, t2, t3} {
		b.update(i+q/4, j+q%4, sum)
	}
}

func (b *Block) update(i, j int, sum float64) {
	c := &b.C[i*b.CRow+j]
	if b.Beta == 0 {
		*c = b.Alpha * sum
	} else {
		*c = b.Alpha*sum + b.Beta**c
	}
}

// Pack copies a depth×cols matrix with row stride srcRow into the layout of a
// packed B: BStep is the width of a Tile and BTile is depth times that.
func Pack(dst, src []float64, srcRow, depth, cols int) {
	_, width := Tile()
	const band = 8 // rows that are read side by side
	for p0 := 0; p0 < depth; p0 += band {
		for j := 0; j < cols; j += width {
			n := min(width, cols-j)
			for p := p0; p < min(depth, p0+band); p++ {
				copy(dst[j*depth+p*width:][:n], src[p*srcRow+j:])
			}
		}
	}
}
