package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of spkernel.Block.
const (
	pivotsField = 0
	lenField    = 4
	indexField  = 8
	valueField  = 16
	blockSize   = 24
)

// block emits the work on one Block, whose pivot rows of x stay in registers.
type block struct {
	isa
	direction        int
	parts            int // 2 if complex; a row of x then has its real parts first
	x, index, length reg.Register
	values           []reg.Register     // the rows of the block
	pivot            [][]reg.VecVirtual // the pivots' rows of x
}

// sweep emits a walk over the blocks in the given direction.
func (s isa) sweep(name string, direction, parts int, lengths []int, body func(*block)) {
	TEXT(name+s.name, NOSPLIT, "func(vectors int, block *byte, count int, index *int32, value, x *float64)")
	Pragma("noescape")
	restore := flushSubnormals()
	at, count, x := param("block"), param("count"), param("x")
	choose(param("vectors"), lengths, func(vectors int) {
		repeat(count, func() {
			index, value, length, pivots := param("index"), param("value"), GP64(), GP64()
			LEAQ(Mem{Base: index, Index: clone(Mem{Base: at, Disp: indexField}), Scale: 4}, index)
			LEAQ(Mem{Base: value, Index: clone(Mem{Base: at, Disp: valueField}), Scale: 8}, value)
			MOVLQSX(Mem{Base: at, Disp: lenField}, length)
			MOVLQSX(Mem{Base: at, Disp: pivotsField}, pivots)
			if parts == 2 {
				LEAQ(Mem{Base: value, Index: clone(Mem{Base: at, Disp: valueField}), Scale: 8}, value)
			}
			choose(pivots, []int{4, 3, 2, 1}, func(n int) {
				b := &block{isa: s, direction: direction, parts: parts, x: x, index: index, length: length, values: []reg.Register{value}}
				b.load(n, vectors)
				body(b)
				b.store()
			})
			ADDQ(I8(direction*blockSize), at)
		})
	})
	restore()
	VZEROUPPER()
	RET()
}

// flushSubnormals makes results that underflow zero. Solutions decay to that
// size across a large mesh, and many processors then slow down a hundredfold.
func flushSubnormals() (restore func()) {
	saved, changed, mode := AllocLocal(4), AllocLocal(4), GP32()
	VSTMXCSR(saved)
	MOVL(saved, mode)
	ORL(U32(1<<15), mode)
	MOVL(mode, changed)
	VLDMXCSR(changed)
	return func() { VLDMXCSR(saved) }
}

// row returns the address of the row of x whose number is stored at m.
func (b *block) row(m Mem) reg.Register {
	r := GP64()
	MOVLQSX(m, r)
	IMUL3Q(U32(8*b.lanes*len(b.pivot[0])), r, r)
	ADDQ(b.x, r)
	return r
}

// after returns the address that follows a row of the block.
func (b *block) after(row reg.Register) reg.Register {
	next := GP64()
	for range b.parts {
		LEAQ(Mem{Base: row, Index: b.length, Scale: 8}, next)
		row = next
	}
	return next
}

// entry addresses column c of row r of the block.
func (b *block) entry(r, c int) Mem { return Mem{Base: b.values[r], Disp: 8 * b.parts * c} }

func (b *block) load(pivots, vectors int) {
	for r := range pivots {
		if r > 0 {
			b.values = append(b.values, b.after(b.values[r-1]))
		}
		b.pivot = append(b.pivot, b.vectors(vectors))
		row := b.row(Mem{Base: b.index, Disp: 4 * r})
		for i, v := range b.pivot[r] {
			VMOVUPD(b.at(row, i), v)
		}
	}
}

func (b *block) store() {
	for r, pivot := range b.pivot {
		row := b.row(Mem{Base: b.index, Disp: 4 * r})
		for i, v := range pivot {
			VMOVUPD(v, b.at(row, i))
		}
	}
}

// eliminate emits to −= entry·from.
func (b *block) eliminate(entry Mem, from, to []reg.VecVirtual) {
	a := b.broadcast(entry)
	for i := range to {
		VFNMADD231PD(from[i], a, to[i])
	}
	if b.parts == 2 {
		a, half := b.broadcast(entry.Offset(8)), len(to)/2
		for i := range half {
			VFMADD231PD(from[half+i], a, to[i])
			VFNMADD231PD(from[i], a, to[half+i])
		}
	}
}

// scale emits x *= entry.
func (b *block) scale(entry Mem, x []reg.VecVirtual) {
	re := b.broadcast(entry)
	if b.parts == 1 {
		for _, v := range x {
			VMULPD(re, v, v)
		}
		return
	}
	im, half := b.broadcast(entry.Offset(8)), len(x)/2
	for i, v := range x[:half] {
		w, cross := x[half+i], b.vector()
		VMULPD(im, v, cross)
		VMULPD(re, v, v)
		VFNMADD231PD(im, w, v)
		VFMADD213PD(cross, re, w)
	}
}

// eachColumn runs body on the row of x of each column after the pivots.
// Its argument k is the column's offset in a row of the block, in float64 values.
func (b *block) eachColumn(body func(k, row reg.Register, x []reg.VecVirtual)) {
	k := clone(U32(len(b.pivot)))
	// The hardware does not foresee the rows of the next block.
	var ahead reg.Register
	if b.direction > 0 {
		ahead = b.after(b.values[len(b.values)-1])
	} else {
		ahead = clone(b.values[0])
	}
	countUp(k, b.length, func() {
		PREFETCHT0(Mem{Base: ahead, Disp: 2048 * b.direction})
		ADDQ(I8(8*b.parts*len(b.pivot)*b.direction), ahead)
		row, x := b.row(Mem{Base: b.index, Index: k, Scale: 4}), b.vectors(len(b.pivot[0]))
		for i, v := range x {
			VMOVUPD(b.at(row, i), v)
		}
		offset := k
		if b.parts == 2 {
			offset = GP64()
			LEAQ(Mem{Base: k, Index: k, Scale: 1}, offset)
		}
		body(offset, row, x)
	})
}

func (b *block) forward() {
	for r := range b.pivot {
		for c := r + 1; c < len(b.pivot); c++ {
			b.eliminate(b.entry(r, c), b.pivot[r], b.pivot[c])
		}
	}
	b.eachColumn(func(k, row reg.Register, x []reg.VecVirtual) {
		for r, pivot := range b.pivot {
			b.eliminate(Mem{Base: b.values[r], Index: k, Scale: 8}, pivot, x)
		}
		for i, v := range x {
			VMOVUPD(v, b.at(row, i))
		}
	})
}

func (b *block) backward() {
	for r, pivot := range b.pivot {
		b.scale(b.entry(r, r), pivot)
	}
	b.eachColumn(func(k, _ reg.Register, x []reg.VecVirtual) {
		for r, pivot := range b.pivot {
			b.eliminate(Mem{Base: b.values[r], Index: k, Scale: 8}, x, pivot)
		}
	})
	for c := len(b.pivot) - 1; c > 0; c-- {
		for r := range c {
			b.eliminate(b.entry(r, c), b.pivot[c], b.pivot[r])
		}
	}
}
