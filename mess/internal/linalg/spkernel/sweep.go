package spkernel

// MaxPivots is the largest number of pivots in a Block.
const MaxPivots = 4

// Block is a few consecutive rows of a unit upper triangular matrix U that
// share their columns. The assembly depends on its layout.
type Block struct {
	Pivots int32 // the number of rows
	Len    int32 // the number of columns; the first are the pivots' own
	Index  int   // where the Len column numbers start
	Value  int   // how many entries precede the Pivots×Len row-major ones
}

// Sweep is a stretch of the rows of U in elimination order. The places of the
// unit diagonal hold a diagonal matrix D instead.
type Sweep struct {
	Blocks []Block
	Index  []int32
	Value  []float64
	// Complex makes each entry two values, laid out as in a complex128. A row of
	// x then holds the real parts of its columns, followed by the imaginary parts.
	Complex bool
}

// Width returns how many columns a sweep should take at once out of the given
// number, padding included. Sweeps accept no other widths.
func Width(cols int, isComplex bool) int {
	switch {
	case active == portable && (cols <= 2 || isComplex):
		return min(cols, 16)
	case active == avx2 && isComplex:
		return 4
	case active == avx2 && cols <= 12:
		return (cols + 3) &^ 3
	case active == avx2:
		return 8
	case isComplex:
		return min((cols+7)&^7, 16)
	}
	return min((cols+7)&^7, 32)
}

// Forward does the stretch's part of x ← U⁻ᵀx, for x of the given width and
// without gaps between rows.
func (s *Sweep) Forward(x []float64, width int) {
	if s.forwardSIMD(x, width) {
		return
	}
	for _, b := range s.Blocks {
		index := s.Index[b.Index:][:b.Len]
		for r := range int(b.Pivots) {
			start := b.Value + r*len(index)
			if !s.Complex {
				scatter(x[int(index[r])*width:][:width], s.Value[start+r+1:], index[r+1:], x, width)
				continue
			}
			pivot := x[int(index[r])*2*width:][:2*width]
			for k := r + 1; k < len(index); k++ {
				eliminateComplex(s.Value[2*(start+k):], pivot, x[int(index[k])*2*width:])
			}
		}
	}
}

// Backward does the stretch's part of x ← U⁻¹Dx, for x as in Forward.
func (s *Sweep) Backward(x []float64, width int) {
	if s.backwardSIMD(x, width) {
		return
	}
	for i := len(s.Blocks) - 1; i >= 0; i-- {
		b := s.Blocks[i]
		index := s.Index[b.Index:][:b.Len]
		for r := int(b.Pivots) - 1; r >= 0; r-- {
			if s.Complex {
				pivot, values := x[int(index[r])*2*width:][:2*width], s.Value[2*(b.Value+r*len(index)):]
				scaleComplex(values[2*r:], pivot)
				for k := r + 1; k < len(index); k++ {
					eliminateComplex(values[2*k:], x[int(index[k])*2*width:][:2*width], pivot)
				}
				continue
			}
			pivot, values := x[int(index[r])*width:][:width], s.Value[b.Value+r*len(index):]
			for j := range pivot {
				pivot[j] *= values[r]
			}
			gather(pivot, -1, values[r+1:], index[r+1:], x, width)
		}
	}
}
