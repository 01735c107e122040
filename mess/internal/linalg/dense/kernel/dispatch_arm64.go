package kernel

// supported lists the instruction sets that the processor has, best first.
func supported() []instructionSet { return []instructionSet{neon, portable} }

// stripNEON multiplies one strip of a Block. Strides are in bytes.
//
//go:noescape
func stripNEON(a, b, c *float64, rows, cols, depth, aRow, aStep, bStep, bTile, cRow int, alpha, beta float64)

func (b *Block) strip(i, rows int) {
	if active == portable {
		b.stripPortable(i, rows)
		return
	}
	stripNEON(&b.A[i*b.ARow], &b.B[0], &b.C[i*b.CRow], rows, b.Cols, b.Depth, 8*b.ARow, 8*b.AStep, 8*b.BStep, 8*b.BTile, 8*b.CRow, b.Alpha, b.Beta)
}
