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
	x, index, length reg.Register
	values           []reg.Register     // the rows of the block
	pivot            [][]reg.VecVirtual // the pivots' rows of x
}

// sweep emits a walk over the blocks in the given direction.
func (s isa) sweep(name string, direction int, body func(*block)) {
	TEXT(name+s.name, NOSPLIT, "func(vectors int, block *byte, count int, index *int32, value, x *float64)")
	Pragma("noescape")
	restore := flushSubnormals()
	at, count, x := param("block"), param("count"), param("x")
	choose(param("vectors"), s.sweeps, func(vectors int) {
		repeat(count, func() {
			index, value, length, pivots := param("index"), param("value"), GP64(), GP64()
			LEAQ(Mem{Base: index, Index: clone(Mem{Base: at, Disp: indexField}), Scale: 4}, index)
			LEAQ(Mem{Base: value, Index: clone(Mem{Base: at, Disp: valueField}), Scale: 8}, value)
			MOVLQSX(Mem{Base: at, Disp: lenField}, length)
			MOVLQSX(Mem{Base: at, Disp: pivotsField}, pivots)
			choose(pivots, []int{4, 3, 2, 1}, func(n int) {
				b := &block{isa: s, direction: direction, x: x, index: index, length: length, values: []reg.Register{value}}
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

func (b *block) load(pivots, vectors int) {
	for r := range pivots {
		if r > 0 {
			next := GP64()
			LEAQ(Mem{Base: b.values[r-1], Index: b.length, Scale: 8}, next)
			b.values = append(b.values, next)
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
}

// eachColumn runs body on the row of x of each column after the pivots.
func (b *block) eachColumn(body func(k, row reg.Register, x []reg.VecVirtual)) {
	k := clone(U32(len(b.pivot)))
	// The hardware does not foresee the rows of the next block.
	ahead := clone(b.values[0])
	if b.direction > 0 {
		LEAQ(Mem{Base: b.values[len(b.values)-1], Index: b.length, Scale: 8}, ahead)
	}
	countUp(k, b.length, func() {
		PREFETCHT0(Mem{Base: ahead, Disp: 2048 * b.direction})
		ADDQ(I8(8*len(b.pivot)*b.direction), ahead)
		row, x := b.row(Mem{Base: b.index, Index: k, Scale: 4}), b.vectors(len(b.pivot[0]))
		for i, v := range x {
			VMOVUPD(b.at(row, i), v)
		}
		body(k, row, x)
	})
}

func (b *block) forward() {
	for r := range b.pivot {
		for c := r + 1; c < len(b.pivot); c++ {
			b.eliminate(Mem{Base: b.values[r], Disp: 8 * c}, b.pivot[r], b.pivot[c])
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
		d := b.broadcast(Mem{Base: b.values[r], Disp: 8 * r})
		for _, v := range pivot {
			VMULPD(d, v, v)
		}
	}
	b.eachColumn(func(k, _ reg.Register, x []reg.VecVirtual) {
		for r, pivot := range b.pivot {
			b.eliminate(Mem{Base: b.values[r], Index: k, Scale: 8}, x, pivot)
		}
	})
	for c := len(b.pivot) - 1; c > 0; c-- {
		for r := range c {
			b.eliminate(Mem{Base: b.values[r], Disp: 8 * c}, b.pivot[c], b.pivot[r])
		}
	}
}
