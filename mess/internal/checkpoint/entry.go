package checkpoint

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"os"
	"unsafe"

	"gonum.org/v1/gonum/mat"
)

// In the journal an entry is a series of blocks, each followed by its CRC-32C.
// The first block has the index, the time and the number of matrices. Each
// matrix then has one block with its rows and columns, and one with its values
// by rows. Every number takes 8 bytes and is little-endian, but for the
// values, which are in the machine's order.
const sumBytes = 4

// bufferBytes is how much is written or checked at a time.
const bufferBytes = 1 << 18

// Entry describes the matrices of one grid point.
type Entry struct {
	Index    int
	Time     float64
	Matrices []Extent
}

// Extent locates one matrix in a journal.
type Extent struct {
	Rows, Cols int
	offset     int64
}

// Bytes returns the size of the matrix's values.
func (e Extent) Bytes() int64 { return 8 * int64(e.Rows) * int64(e.Cols) }

func asBytes(x []float64) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x))
}

type entryWriter struct {
	w      io.Writer
	offset int64
	sum    uint32
	err    error
}

func (w *entryWriter) entry(e Entry, matrices []*mat.Dense) (Entry, error) {
	w.numbers(uint64(e.Index), math.Float64bits(e.Time), uint64(len(matrices)))
	for _, m := range matrices {
		rows, cols := m.Dims()
		w.numbers(uint64(rows), uint64(cols))
		e.Matrices = append(e.Matrices, Extent{rows, cols, w.offset})
		for i := range rows {
			w.write(asBytes(m.RawRowView(i)))
		}
		w.endBlock()
	}
	return e, w.err
}

func (w *entryWriter) write(p []byte) {
	if w.err == nil {
		_, w.err = w.w.Write(p)
		w.offset += int64(len(p))
		w.sum = crc32.Update(w.sum, castagnoli, p)
	}
}

func (w *entryWriter) endBlock() {
	w.write(binary.LittleEndian.AppendUint32(nil, w.sum))
	w.sum = 0
}

func (w *entryWriter) numbers(xs ...uint64) {
	var block []byte
	for _, x := range xs {
		block = binary.LittleEndian.AppendUint64(block, x)
	}
	w.write(block)
	w.endBlock()
}

// Read loads a matrix into dst, whose memory it reuses.
func (j *Journal) Read(dst *mat.Dense, e Extent) error {
	dst.Reset()
	dst.ReuseAs(e.Rows, e.Cols)
	r := entryReader{r: io.NewSectionReader(j.file, e.offset, e.Bytes()+sumBytes)}
	r.read(asBytes(dst.RawMatrix().Data))
	r.endBlock()
	return r.err
}

// scan checks the first size bytes of a journal and lists their entries.
func scan(file *os.File, size int64) ([]Entry, error) {
	r := entryReader{r: bufio.NewReader(io.NewSectionReader(file, 0, size))}
	chunk := make([]byte, bufferBytes)
	var entries []Entry
	for r.offset < size && r.err == nil {
		head := r.numbers(3)
		e := Entry{Index: int(head[0]), Time: math.Float64frombits(head[1])}
		for i := uint64(0); i < head[2] && r.err == nil; i++ {
			dims := r.numbers(2)
			m := Extent{int(dims[0]), int(dims[1]), r.offset}
			for left := m.Bytes(); left > 0 && r.err == nil; left -= int64(len(chunk)) {
				r.read(chunk[:min(left, int64(len(chunk)))])
			}
			r.endBlock()
			e.Matrices = append(e.Matrices, m)
		}
		entries = append(entries, e)
	}
	return entries, r.err
}

type entryReader struct {
	r      io.Reader
	offset int64
	sum    uint32
	err    error
}

func (r *entryReader) read(p []byte) {
	if r.err != nil {
		return
	}
	if _, err := io.ReadFull(r.r, p); err != nil {
		r.err = fmt.Errorf("%w: reading its journal: %w", ErrDamaged, err)
	}
	r.offset += int64(len(p))
	r.sum = crc32.Update(r.sum, castagnoli, p)
}

func (r *entryReader) endBlock() {
	var stored [sumBytes]byte
	sum := r.sum
	r.read(stored[:])
	if r.err == nil && sum != binary.LittleEndian.Uint32(stored[:]) {
		r.err = fmt.Errorf("%w: a checksum in its journal is wrong", ErrDamaged)
	}
	r.sum = 0
}

func (r *entryReader) numbers(n int) []uint64 {
	block, xs := make([]byte, 8*n), make([]uint64, n)
	r.read(block)
	r.endBlock()
	for i := range xs {
		xs[i] = binary.LittleEndian.Uint64(block[8*i:])
	}
	return xs
}
