package matio

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"unsafe"
)

// storage is the binary form of a number, which may be narrower than its class.
type storage struct {
	kind      numberKind
	size      int // bytes
	bigEndian bool
}

type numberKind uint8

const (
	signed numberKind = iota
	unsigned
	floating
)

// classStorage gives the natural storage of each class with elements of one size.
var classStorage = map[Class]storage{
	Double: {kind: floating, size: 8}, Single: {kind: floating, size: 4},
	Int8: {kind: signed, size: 1}, Uint8: {kind: unsigned, size: 1},
	Int16: {kind: signed, size: 2}, Uint16: {kind: unsigned, size: 2},
	Int32: {kind: signed, size: 4}, Uint32: {kind: unsigned, size: 4},
	Int64: {kind: signed, size: 8}, Uint64: {kind: unsigned, size: 8},
	Logical: {kind: unsigned, size: 1}, CharClass: {kind: unsigned, size: 2},
}

type number interface {
	int8 | uint8 | int16 | uint16 | int32 | uint32 | int64 | uint64 | int | float32 | float64
}

// blockBytes is the size of conversion buffers: small enough to stay in cache.
const blockBytes = 1 << 17

var hostBigEndian = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// reinterpret returns the memory of x as a slice of U. It must be aligned for U.
func reinterpret[U, T number](x []T) []U {
	size := uintptr(len(x)) * unsafe.Sizeof(T(0))
	return unsafe.Slice((*U)(unsafe.Pointer(unsafe.SliceData(x))), size/unsafe.Sizeof(U(0)))
}

// alignedBytes returns n bytes that are aligned for any number.
func alignedBytes(n int) []byte { return reinterpret[byte](make([]uint64, (n+7)/8))[:n] }

// swap converts b between the byte orders of s and the host.
func (s storage) swap(b []byte) {
	if s.bigEndian != hostBigEndian {
		for ; len(b) > 0; b = b[s.size:] {
			slices.Reverse(b[:s.size])
		}
	}
}

func convert[U, T number](dst []U, src []T) {
	for i, x := range src[:len(dst)] {
		dst[i] = U(x)
	}
}

// decodeNumbers fills dst from the aligned bytes b, which it may reorder.
func decodeNumbers[T number](dst []T, b []byte, s storage) {
	s.swap(b)
	s.bigEndian = false
	switch s {
	case storage{kind: floating, size: 8}:
		convert(dst, reinterpret[float64](b))
	case storage{kind: floating, size: 4}:
		convert(dst, reinterpret[float32](b))
	case storage{kind: signed, size: 1}:
		convert(dst, reinterpret[int8](b))
	case storage{kind: signed, size: 2}:
		convert(dst, reinterpret[int16](b))
	case storage{kind: signed, size: 4}:
		convert(dst, reinterpret[int32](b))
	case storage{kind: signed, size: 8}:
		convert(dst, reinterpret[int64](b))
	case storage{kind: unsigned, size: 1}:
		convert(dst, b)
	case storage{kind: unsigned, size: 2}:
		convert(dst, reinterpret[uint16](b))
	case storage{kind: unsigned, size: 4}:
		convert(dst, reinterpret[uint32](b))
	case storage{kind: unsigned, size: 8}:
		convert(dst, reinterpret[uint64](b))
	}
}

// growth is the factor by which a buffer follows the data that arrive. It is large
// so that little is copied, and the last two sizes together hardly pass the final one.
const growth = 16

// readNumbers reads n numbers. Unless r is known to hold them, as compressed data
// are not, memory is taken only as they arrive.
func readNumbers[T number](r io.Reader, n int, s storage, known bool) ([]T, error) {
	if err := reserveNumbers[T](n + n/(growth-1)); err != nil {
		if !known {
			// A false claim is damage, not a matter of memory.
			if _, cut := io.CopyN(io.Discard, r, int64(n)*int64(s.size)); cut != nil {
				err = truncated(cut)
			}
		}
		return nil, err
	}
	out := []T{}
	buf := alignedBytes(min(n*s.size, blockBytes))
	for len(out) < n {
		k := min(n-len(out), len(buf)/s.size)
		if _, err := io.ReadFull(r, buf[:k*s.size]); err != nil {
			return nil, truncated(err)
		}
		end := len(out) + k
		if end > cap(out) {
			size := n
			for !known && size/growth >= end {
				size /= growth
			}
			out = append(make([]T, 0, size), out...)
		}
		out = out[:end]
		decodeNumbers(out[end-k:], buf[:k*s.size], s)
	}
	return out, nil
}

// encodeNumbers fills the aligned bytes b from src, in little-endian order.
func encodeNumbers[T number](b []byte, src []T, s storage) {
	switch {
	case s.kind == floating && s.size == 8:
		convert(reinterpret[float64](b), src)
	case s.kind == floating:
		convert(reinterpret[float32](b), src)
	case s.size == 1:
		narrow(b, src)
	case s.size == 2:
		narrow(reinterpret[uint16](b), src)
	case s.size == 4:
		narrow(reinterpret[uint32](b), src)
	default:
		narrow(reinterpret[uint64](b), src)
	}
	s.swap(b)
}

// narrow stores whole numbers in two's complement. Go leaves the direct
// conversion of a negative float to an unsigned type to the platform.
func narrow[U, T number](dst []U, src []T) {
	for i, x := range src[:len(dst)] {
		if x < 0 {
			dst[i] = U(int64(x))
		} else {
			dst[i] = U(uint64(x))
		}
	}
}

// bounds returns the range [low, high) of the integer storage s.
func (s storage) bounds() (low, high float64) {
	high = math.Ldexp(1, 8*s.size)
	if s.kind == signed {
		return -high / 2, high / 2
	}
	return 0, high
}

// isWide reports whether a float64 can round the elements of class c.
func (c Class) isWide() bool { return c == Int64 || c == Uint64 }

// exactParts splits Exact into what belongs to Re and to Im.
func (a *Numeric) exactParts() (re, im []uint64) {
	if a.Im == nil {
		return a.Exact, nil
	}
	return a.Exact[:len(a.Re)], a.Exact[len(a.Re):]
}

// setExact sets Re and Im of an Int64 or Uint64 array from the bits of its parts.
func (a *Numeric) setExact(re, im []uint64) error {
	if err := reserveNumbers[uint64](len(re) + 3*len(im)); err != nil {
		return err
	}
	bits := append(re, im...)
	all := make([]float64, len(bits))
	if a.Class == Int64 {
		convert(all, reinterpret[int64](bits))
	} else {
		convert(all, bits)
	}
	a.Exact, a.Re = bits, all
	if n := len(re); im != nil {
		a.Re, a.Im = all[:n:n], all[n:]
	}
	return nil
}

// decodeNumeric returns the full array h, given two ways to read its real and
// imaginary parts. The second serves the classes that a float64 would round.
func decodeNumeric(h Info, floats func() (re, im []float64, err error), bits func() (re, im []uint64, err error)) (_ Value, err error) {
	a := &Numeric{Class: h.Class, Dims: slices.Clone(h.Dims)}
	if !h.Class.isWide() {
		a.Re, a.Im, err = floats()
		return a.validated(err)
	}
	re, im, err := bits()
	if err == nil {
		err = a.setExact(re, im)
	}
	return a.validated(err)
}

// splitPairs separates real and imaginary parts that alternate.
func splitPairs[T number](pairs []T) (re, im []T, err error) {
	if err := reserveNumbers[T](len(pairs)); err != nil {
		return nil, nil, err
	}
	re, im = make([]T, len(pairs)/2), make([]T, len(pairs)/2)
	for i := range re {
		re[i], im[i] = pairs[2*i], pairs[2*i+1]
	}
	return re, im, nil
}
