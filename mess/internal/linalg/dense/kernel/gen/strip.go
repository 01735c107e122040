package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tileVectors is the width of a tile. Its accumulators, one row of b and one
// broadcast of a fill the register file.
const tileVectors = 3

// stripGen holds the registers that live through the whole strip kernel.
type stripGen struct {
	*isa
	aRow, aRow3, aRow5, aRow7 reg.GPVirtual
	aStep, bStep              reg.GPVirtual
	cols                      reg.GPVirtual
	done                      LabelRef
}

// tile is the part of c that is held in registers.
type tile struct {
	acc     [][]reg.VecVirtual
	partial bool // the last vector of each row
}

func (t tile) isPartial(v int) bool { return t.partial && v == len(t.acc[0])-1 }

// strip emits the product kernel, with one path for each number of rows.
// The kernel advances its own arguments b and c from tile to tile.
func (s *isa) strip() {
	s.function("strip", "func(a, b, c *float64, rows, cols, depth, aRow, aStep, bStep, bTile, cRow, ahead, aheadStep int, alpha, beta float64)")
	Doc("strip" + s.name + " multiplies one strip of a Block. Strides are in bytes.")
	g := stripGen{isa: s, done: s.label("done")}
	g.aRow, g.aStep, g.bStep = inRegister(arg("aRow")), inRegister(arg("aStep")), inRegister(arg("bStep"))
	g.cols = inRegister(arg("cols"))
	g.aRow3 = g.plusRows(g.aRow, 2)
	if s.tileRows > 4 {
		g.aRow5, g.aRow7 = g.plusRows(g.aRow, 4), g.plusRows(g.aRow3, 4)
	}
	paths := make([]LabelRef, s.tileRows+1)
	for rows := s.tileRows; rows > 0; rows-- {
		paths[rows] = s.label("rows")
		CMPQ(arg("rows"), U8(rows))
		JEQ(paths[rows])
	}
	JMP(g.done)
	for rows := s.tileRows; rows > 0; rows-- {
		place(paths[rows])
		g.wholeTiles(rows)
		g.lastTile(rows)
	}
	place(g.done)
	finish()
}

func (g stripGen) plusRows(base reg.GPVirtual, n uint8) reg.GPVirtual {
	r := GP64()
	LEAQ(Mem{Base: base, Index: g.aRow, Scale: n}, r)
	return r
}

func (g stripGen) wholeTiles(rows int) {
	loop, end := g.label("tiles"), g.label("edge")
	place(loop)
	CMPQ(g.cols, U8(tileVectors*g.lanes))
	JLT(end)
	g.tile(rows, tileVectors, false)
	ADDQ(inRegister(arg("bTile")), arg("b"))
	ADDQ(U32(tileVectors*g.bytes()), arg("c"))
	SUBQ(U8(tileVectors*g.lanes), g.cols)
	JMP(loop)
	place(end)
}

func (g stripGen) lastTile(rows int) {
	TESTQ(g.cols, g.cols)
	JEQ(g.done)
	for vectors := 1; vectors <= tileVectors; vectors++ {
		wider := g.label("wider")
		if vectors < tileVectors {
			CMPQ(g.cols, U8(g.lanes))
			JGT(wider)
		}
		g.setMask(g.cols)
		g.tile(rows, vectors, true)
		JMP(g.done)
		if vectors < tileVectors {
			place(wider)
			SUBQ(U8(g.lanes), g.cols)
		}
	}
}

func (g stripGen) tile(rows, vectors int, partial bool) {
	t := tile{acc: make([][]reg.VecVirtual, rows), partial: partial}
	for i := range t.acc {
		for range vectors {
			t.acc[i] = append(t.acc[i], g.zero())
		}
	}
	a, b, depth := inRegister(arg("a")), inRegister(arg("b")), inRegister(arg("depth"))
	loop, end := g.label("step"), g.label("update")
	if rows == g.tileRows {
		g.unrolledSteps(t, a, b, depth)
		TESTQ(depth, depth)
		JEQ(end)
	}
	place(loop)
	g.step(t, a, b)
	DECQ(depth)
	JNE(loop)
	place(end)
	g.update(t)
}

// unrolledSteps takes tileRows steps at a time, and prefetches a line of a later strip in each.
func (g stripGen) unrolledSteps(t tile, a, b, depth reg.GPVirtual) {
	loop, test := g.label("steps"), g.label("more")
	g.prefetchC(t, depth, test)
	place(loop)
	ahead := inRegister(arg("ahead"))
	for i := range g.tileRows {
		PREFETCHT0(Mem{Base: a, Index: ahead, Scale: 1})
		if i < g.tileRows-1 {
			ADDQ(arg("aheadStep"), ahead)
		}
		g.step(t, a, b)
	}
	SUBQ(U8(g.tileRows), depth)
	place(test)
	CMPQ(depth, U8(g.tileRows))
	JGE(loop)
}

// prefetchC asks for the tile of c, if the loop is long enough to hide the wait, and jumps to next.
func (g stripGen) prefetchC(t tile, depth reg.GPVirtual, next LabelRef) {
	CMPQ(depth, U8(32))
	JLT(next)
	c := inRegister(arg("c"))
	for _, row := range t.acc {
		for offset := 0; offset < len(row)*g.bytes(); offset += 64 {
			PREFETCHT0(Mem{Base: c, Disp: offset + 24})
		}
		ADDQ(arg("cRow"), c)
	}
	JMP(next)
}

// step adds the product of a column of a and a row of b to the tile.
func (g stripGen) step(t tile, a, b reg.GPVirtual) {
	row := make([]reg.VecVirtual, len(t.acc[0]))
	for v := range row {
		row[v] = g.load(Mem{Base: b, Disp: v * g.bytes()}, t.isPartial(v))
	}
	index := []reg.Register{nil, g.aRow, g.aRow, g.aRow3, g.aRow, g.aRow5, g.aRow3, g.aRow7}
	scale := []uint8{0, 1, 2, 1, 4, 1, 2, 1}
	for i, acc := range t.acc {
		x := g.broadcast(Mem{Base: a, Index: index[i], Scale: scale[i]})
		for v := range row {
			VFMADD231PD(row[v], x, acc[v])
		}
	}
	ADDQ(g.aStep, a)
	ADDQ(g.bStep, b)
}

// update writes alpha·tile + beta·c. For beta 0 it does not read c, which may hold NaN.
func (g stripGen) update(t tile) {
	zero, one, end := g.label("overwrite"), g.label("add"), g.label("updated")
	alpha, bits := g.broadcast(arg("alpha")), GP64()
	MOVQ(U64(math.Float64bits(1)), bits)
	CMPQ(arg("beta"), bits)
	JEQ(one)
	MOVQ(arg("beta"), bits)
	SHLQ(U8(1), bits)
	JEQ(zero)
	beta := g.broadcast(arg("beta"))
	g.storeTile(t, func(acc reg.VecVirtual, c Mem, partial bool) {
		VMULPD(alpha, acc, acc)
		VFMADD231PD(g.operand(c, partial), beta, acc)
	})
	JMP(end)
	place(zero)
	g.storeTile(t, func(acc reg.VecVirtual, _ Mem, _ bool) { VMULPD(alpha, acc, acc) })
	JMP(end)
	place(one)
	g.storeTile(t, func(acc reg.VecVirtual, c Mem, partial bool) { VFMADD213PD(g.operand(c, partial), alpha, acc) })
	place(end)
}

// storeTile loads all before it stores any: a load that overlaps a masked store waits for it.
func (g stripGen) storeTile(t tile, combine func(acc reg.VecVirtual, c Mem, partial bool)) {
	for _, pass := range []func(reg.VecVirtual, Mem, bool){combine, g.store} {
		c := inRegister(arg("c"))
		for i, row := range t.acc {
			if i > 0 {
				ADDQ(arg("cRow"), c)
			}
			for v, acc := range row {
				pass(acc, Mem{Base: c, Disp: v * g.bytes()}, t.isPartial(v))
			}
		}
	}
}
