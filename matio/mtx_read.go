package matio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
)

// leaf gives a node without children its each method, which is never called.
type leaf struct{}

func (leaf) each(func(node) error) error { return errors.ErrUnsupported }

// mtxVariable is the matrix of a Matrix Market file.
type mtxVariable struct {
	leaf
	src    source
	header Info
}

func openMatrixMarket(src source, path string) ([]node, error) {
	v := &mtxVariable{src: src}
	h, _, err := v.open()
	if err != nil {
		return nil, err
	}
	v.header = Info{Name: matrixName(path), Class: Double, Dims: []int{h.rows, h.cols}, Sparse: h.coordinate, Complex: h.values == 2}
	return []node{v}, nil
}

// matrixName returns A for dir/A.mtx.gz or rail.A, and "matrix" failing a valid name.
func matrixName(path string) string {
	name := filepath.Base(path)
	for _, ext := range []string{".gz", ".mtx", ".mm", ".txt", ".csv", ".tsv", ".dat", ".npy", ".npz"} {
		if strings.EqualFold(filepath.Ext(name), ext) {
			name = name[:len(name)-len(ext)]
		}
	}
	if name = name[strings.LastIndexByte(name, '.')+1:]; ValidName(name) {
		return name
	}
	return "matrix"
}

func (v *mtxVariable) info() Info { return v.header }

func (v *mtxVariable) open() (*mtxHeader, io.Reader, error) {
	raw, err := v.src.open()
	if err != nil {
		return nil, nil, err
	}
	r := bufio.NewReader(raw)
	h, err := readMtxHeader(r)
	if err == nil && int64(h.entries) > v.src.room()/2 {
		err = fmt.Errorf("line %d: the header claims %d entries, more than the file can hold", h.lines, h.entries)
	}
	return &h, r, err
}

func (v *mtxVariable) decode() (Value, error) {
	h, r, err := v.open()
	if err != nil {
		return nil, err
	}
	parts, err := h.readEntries(r)
	if err == nil {
		err = reserve(h.resultBytes())
	}
	switch {
	case err != nil:
		return nil, err
	case h.coordinate:
		return h.sparse(parts)
	}
	return h.full(parts), nil
}

// resultBytes returns the memory that it takes to make a matrix of the entries.
func (h *mtxHeader) resultBytes() int {
	if !h.coordinate {
		return 8 * h.values * h.rows * h.cols
	}
	copies := 1
	if h.symmetry != general {
		copies = 3 // the mirrored coordinates, and both triangles
	}
	return 8*h.cols + copies*h.entries*(entryBytes+8*(h.values/2))
}

// readEntries parses the data on all threads and returns it in the file's order.
func (h *mtxHeader) readEntries(r io.Reader) (parts []triplets[int32], err error) {
	blocks, readErr := h.parseBlocks(r)
	line, n := h.lines+1, 0
	for _, b := range blocks {
		if line += b.lines; b.err != nil {
			return nil, fmt.Errorf("line %d: %w", line, b.err)
		}
		parts, n = append(parts, b.triplets), n+len(b.re)
	}
	switch {
	case readErr != nil:
		return nil, fmt.Errorf("line %d: %w", line, readErr)
	case n < h.entries:
		return nil, fmt.Errorf("found %d of the %d entries that line %d announces: the file may be truncated", n, h.entries, h.lines)
	case n > h.entries:
		return nil, fmt.Errorf("found more than the %d entries that line %d announces", h.entries, h.lines)
	}
	return parts, nil
}

// parseBlocks lets each thread take the next block of lines and parse it while it
// is in that thread's cache. It stops early at an error or an excess of entries.
func (h *mtxHeader) parseBlocks(r io.Reader) ([]*mtxBlock, error) {
	var (
		mu      sync.Mutex
		in      = lineBlocks{r: r}
		blocks  []*mtxBlock
		entries atomic.Int64
		failed  atomic.Bool
		wg      sync.WaitGroup
	)
	for range min(runtime.GOMAXPROCS(0), 1+h.entries>>13) {
		wg.Go(func() {
			var text []byte
			for !failed.Load() {
				b := new(mtxBlock)
				mu.Lock()
				text = in.next(text)
				blocks = append(blocks, b)
				mu.Unlock()
				if len(text) == 0 {
					return
				}
				if b.parse(h, text); b.err != nil || entries.Add(int64(len(b.re))) > int64(h.entries) {
					failed.Store(true)
				}
			}
		})
	}
	wg.Wait()
	if errors.Is(in.err, io.EOF) {
		return blocks, nil
	}
	return blocks, in.err
}

// lineBlocks cuts a stream into blocks of whole lines.
type lineBlocks struct {
	r    io.Reader
	rest []byte // the start of the next line
	err  error
}

// next returns a block that ends with a line break, in the memory of buf, or
// nothing once l.err is set.
func (l *lineBlocks) next(buf []byte) []byte {
	const blockSize = 1 << 18
	buf = append(buf[:0], l.rest...)
	for l.err == nil {
		start := len(buf)
		buf = append(buf, make([]byte, blockSize)...)
		n, err := io.ReadFull(l.r, buf[start:])
		buf = buf[:start+n]
		if l.err = err; errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			l.err = io.EOF
			return append(buf, '\n')
		}
		// The last byte is held back, as it may be the first half of a CRLF.
		cut := bytes.LastIndexAny(buf[:max(len(buf)-1, 0)], "\r\n") + 1
		if cut > 0 && err == nil {
			if buf[cut-1] == '\r' && buf[cut] == '\n' {
				cut++
			}
			l.rest = append(l.rest[:0], buf[cut:]...)
			return buf[:cut]
		}
		if len(buf) > maxLine {
			l.err = errLongLine
		}
	}
	return nil
}

func (h *mtxHeader) sparse(parts []triplets[int32]) (Value, error) {
	if h.symmetry == general {
		return assemble(h.rows, h.cols, h.values == 2, parts...), nil
	}
	var mirrored []triplets[int32]
	lower, upper := false, false
	for _, t := range parts {
		n := len(t.re)
		m := triplets[int32]{row: make([]int32, 0, n), col: make([]int32, 0, n), re: make([]float64, 0, n)}
		for k, i := range t.row {
			j, re, im := t.col[k], t.re[k], 0.0
			if i == j {
				continue
			}
			lower, upper = lower || i > j, upper || i < j
			if t.im != nil {
				im = t.im[k]
			}
			re, im = h.symmetry.mirror(re, im)
			if m.add(int(j), int(i), re); t.im != nil {
				m.im = append(m.im, im)
			}
		}
		mirrored = append(mirrored, m)
	}
	if lower && upper {
		if err := h.checkOneTriangle(parts); err != nil {
			return nil, err
		}
	}
	return assemble(h.rows, h.cols, h.values == 2, append(parts, mirrored...)...), nil
}

// checkOneTriangle refuses an entry that is given on both sides of the diagonal:
// its writer may have meant it once or twice.
func (h *mtxHeader) checkOneTriangle(parts []triplets[int32]) error {
	given := assemble(h.rows, h.cols, h.values == 2, parts...)
	for j := range given.Cols {
		for _, i := range given.column(j) {
			if i != j && given.has(j, i) {
				return fmt.Errorf("a %s matrix lists both (%d,%d) and (%d,%d): keep one triangle, or call it general", h.symmetry, i+1, j+1, j+1, i+1)
			}
		}
	}
	return nil
}

func (h *mtxHeader) full(parts []triplets[int32]) Value {
	n := h.rows
	a := &Numeric{Class: Double, Dims: []int{n, h.cols}, Re: make([]float64, n*h.cols)}
	if h.values == 2 {
		a.Im = make([]float64, len(a.Re))
	}
	if h.symmetry == general {
		at := 0
		for _, t := range parts {
			if copy(a.Re[at:], t.re); t.im != nil {
				copy(a.Im[at:], t.im)
			}
			at += len(t.re)
		}
		return a
	}
	below := 0 // how far below the diagonal each column starts
	if h.symmetry == skew {
		below = 1
	}
	i, j := below, 0
	for _, t := range parts {
		for k, re := range t.re {
			if t.im != nil {
				_, a.Im[j+i*n] = h.symmetry.mirror(re, t.im[k])
				a.Im[i+j*n] = t.im[k]
			}
			a.Re[j+i*n], _ = h.symmetry.mirror(re, 0)
			a.Re[i+j*n] = re
			if i++; i == n {
				i, j = j+1+below, j+1
			}
		}
	}
	return a
}
