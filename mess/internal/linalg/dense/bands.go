package dense

import (
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// BandHeight is the number of rows of a tall matrix that stay in cache together.
// Work by such bands saves passes over memory, and whole copies.
const BandHeight = 512

// Band is some rows of a tall matrix, with the memory of the thread that has them.
type Band struct {
	First, End int
	Sum        Mat // see SumOfBands
	buffer     *Mat
}

var bandBuffers = sync.Pool{New: func() any { return new(Mat) }}

// Of returns these rows of m.
func (b Band) Of(m Mat) Mat { return m.RowRange(b.First, b.End) }

// Buffer returns memory for these rows of a matrix. The entries are arbitrary.
func (b Band) Buffer(cols int) Mat { return b.buffer.Reshape(b.End-b.First, cols) }

// EachBand shares among the threads the bands of so many rows. They start at multiples of BandHeight.
func EachBand(rows int, f func(Band)) { SumOfBands(rows, 0, 0, f) }

// SumOfBands is EachBand for an f that adds to an r×c Sum, and returns the total.
func SumOfBands(rows, r, c int, f func(Band)) Mat {
	sums := make([]Mat, max(min(par.Threads(), ceilDiv(rows, BandHeight)), 1))
	par.For(len(sums), func(thread int) {
		buffer := bandBuffers.Get().(*Mat)
		defer bandBuffers.Put(buffer)
		b := Band{Sum: newAligned(r, c), buffer: buffer}
		sums[thread] = b.Sum
		for first, end := splitAligned(rows, BandHeight, len(sums), thread); first < end; first += BandHeight {
			b.First, b.End = first, min(first+BandHeight, end)
			f(b)
		}
	})
	for _, sum := range sums[1:] {
		sums[0].AddScaled(1, sum)
	}
	return sums[0]
}
