package matio

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/adler32"
	"io"

	"github.com/klauspost/compress/flate"
)

// zlibReader unwraps a zlib stream. The library's own reader ties the checksum to
// the inflating thread, which is the one that bounds the speed.
type zlibReader struct {
	packed *bufio.Reader
	plain  io.Reader
	sum    hash.Hash32
	err    error
}

// newZlibReader inflates on another thread if ahead is set.
func newZlibReader(packed *bufio.Reader, ahead bool) (io.Reader, error) {
	var head [2]byte
	if _, err := io.ReadFull(packed, head[:]); err != nil {
		return nil, truncated(err)
	}
	const deflate, hasDictionary = 8, 0x20
	if head[0]&15 != deflate || head[1]&hasDictionary != 0 || binary.BigEndian.Uint16(head[:])%31 != 0 {
		return nil, damaged(errors.New("they have no zlib header"))
	}
	z := &zlibReader{packed: packed, plain: flate.NewReader(packed), sum: adler32.New()}
	if ahead {
		z.plain = newReadAhead(z.plain)
	}
	return inflating{z}, nil
}

func (z *zlibReader) Read(b []byte) (n int, err error) {
	if z.err != nil {
		return 0, z.err
	}
	n, z.err = z.plain.Read(b)
	z.sum.Write(b[:n])
	if errors.Is(z.err, io.EOF) {
		var stored [4]byte
		if _, err := io.ReadFull(z.packed, stored[:]); err != nil {
			z.err = truncated(err)
		} else if binary.BigEndian.Uint32(stored[:]) != z.sum.Sum32() {
			z.err = errors.New("they fail their checksum")
		}
	}
	return n, z.err
}

// readAhead fetches the next block while the last is in use. Each fetch ends by
// itself, so there is nothing to close.
type readAhead struct {
	r       io.Reader
	current aheadBlock
	used    int
	next    chan aheadBlock
}

type aheadBlock struct {
	data []byte
	err  error
}

const aheadBytes = 1 << 20

func newReadAhead(r io.Reader) *readAhead {
	a := &readAhead{r: r, current: aheadBlock{data: make([]byte, 0, aheadBytes)}, next: make(chan aheadBlock, 1)}
	go a.fetch(make([]byte, 0, aheadBytes))
	return a
}

func (a *readAhead) fetch(buf []byte) {
	buf, err := fill(a.r, buf)
	a.next <- aheadBlock{buf, err}
}

// fill reads into the spare capacity of buf. Unlike io.ReadFull, it passes on r's own error.
func fill(r io.Reader, buf []byte) (_ []byte, err error) {
	for n := 0; err == nil && len(buf) < cap(buf); buf = buf[:len(buf)+n] {
		n, err = r.Read(buf[len(buf):cap(buf)])
	}
	return buf, err
}

func (a *readAhead) Read(b []byte) (int, error) {
	if a.used == len(a.current.data) {
		if a.current.err != nil {
			return 0, a.current.err
		}
		spare := a.current.data[:0]
		if a.current, a.used = <-a.next, 0; a.current.err == nil {
			go a.fetch(spare)
		}
	}
	n := copy(b, a.current.data[a.used:])
	a.used += n
	return n, nil
}

// inflating explains the errors of a decompressor.
type inflating struct{ io.Reader }

func (z inflating) Read(b []byte) (int, error) {
	n, err := z.Reader.Read(b)
	if errors.Is(err, io.EOF) {
		return n, err
	}
	return n, damaged(err)
}

// damaged explains an error of a decompressor.
func damaged(err error) error {
	if err = truncated(err); err == nil || errors.Is(err, errTruncated) {
		return err
	}
	return fmt.Errorf("the compressed data are damaged: %w", err)
}
