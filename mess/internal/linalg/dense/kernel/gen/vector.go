package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// position is the place in the vectors at which a loop body works.
type position struct {
	*isa
	index   reg.GPVirtual
	copy    int // which copy of an unrolled body this is
	partial bool
}

func (p position) address(base reg.Register) Mem {
	return Mem{Base: base, Index: p.index, Scale: 8, Disp: p.copy * p.bytes()}
}
func (p position) get(base reg.Register) reg.VecVirtual { return p.load(p.address(base), p.partial) }
func (p position) use(base reg.Register) Op             { return p.operand(p.address(base), p.partial) }
func (p position) put(v reg.VecVirtual, base reg.Register) {
	p.store(v, p.address(base), p.partial)
}

// sweep runs body over the n elements of a kernel's vectors: unroll vectors at
// a time, then single ones, then a partial one.
func (s *isa) sweep(unroll int, body func(position)) {
	n, index := inRegister(arg("n")), GP64()
	XORQ(index, index)
	widths := []int{unroll, 1}
	if unroll == 1 {
		widths = widths[1:]
	}
	for _, width := range widths {
		loop, test := s.label("loop"), s.label("test")
		JMP(test)
		place(loop)
		for i := range width {
			body(position{s, index, i, false})
		}
		ADDQ(U8(width*s.lanes), index)
		SUBQ(U8(width*s.lanes), n)
		place(test)
		CMPQ(n, U8(width*s.lanes))
		JGE(loop)
	}
	end := s.label("end")
	TESTQ(n, n)
	JEQ(end)
	s.setMask(n)
	body(position{s, index, 0, true})
	place(end)
}

func (s *isa) zeros(n int) []reg.VecVirtual {
	vs := make([]reg.VecVirtual, n)
	for i := range vs {
		vs[i] = s.zero()
	}
	return vs
}

func pointer(name string) reg.GPVirtual          { return inRegister(arg(name)) }
func (s *isa) scalar(name string) reg.VecVirtual { return s.broadcast(arg(name)) }

// vectorKernels emits the kernels whose portable forms, in vector.go, say what they compute.
func (s *isa) vectorKernels() {
	for _, emit := range []func(){s.dot, s.dot4, s.axpy, s.scale, s.mul, s.rot, s.reflect3, s.symRow, s.secular} {
		emit()
		finish()
	}
}

func (s *isa) dot() {
	s.function("dot", "func(x, y *float64, n int) float64")
	x, y, sums := pointer("x"), pointer("y"), s.zeros(4)
	s.sweep(len(sums), func(p position) { VFMADD231PD(p.use(x), p.get(y), sums[p.copy]) })
	s.returnSum(0, sums...)
}

func (s *isa) dot4() {
	s.function("dot4", "func(a, x *float64, n, stride int) (s0, s1, s2, s3 float64)")
	x, stride := pointer("x"), inRegister(arg("stride"))
	rows, sums := []reg.GPVirtual{pointer("a"), GP64(), GP64(), GP64()}, make([][]reg.VecVirtual, 4)
	for i := range rows {
		if i > 0 {
			LEAQ(Mem{Base: rows[i-1], Index: stride, Scale: 8}, rows[i])
		}
		sums[i] = s.zeros(2)
	}
	s.sweep(2, func(p position) {
		v := p.get(x)
		for i, row := range rows {
			VFMADD231PD(p.use(row), v, sums[i][p.copy])
		}
	})
	for i := range rows {
		s.returnSum(i, sums[i]...)
	}
}

func (s *isa) axpy() {
	s.function("axpy", "func(x, y *float64, n int, a float64)")
	x, y, a := pointer("x"), pointer("y"), s.scalar("a")
	s.sweep(4, func(p position) {
		v := p.get(y)
		VFMADD231PD(p.use(x), a, v)
		p.put(v, y)
	})
}

func (s *isa) scale() {
	s.function("scale", "func(x *float64, n int, a float64)")
	x, a := pointer("x"), s.scalar("a")
	s.sweep(4, func(p position) {
		v := s.vec()
		VMULPD(p.use(x), a, v)
		p.put(v, x)
	})
}

func (s *isa) mul() {
	s.function("mul", "func(x, y *float64, n int)")
	x, y := pointer("x"), pointer("y")
	s.sweep(4, func(p position) {
		v := p.get(y)
		VMULPD(p.use(x), v, v)
		p.put(v, y)
	})
}

func (s *isa) rot() {
	s.function("rot", "func(x, y *float64, n int, c, s float64)")
	x, y, cos, sin := pointer("x"), pointer("y"), s.scalar("c"), s.scalar("s")
	s.sweep(2, func(p position) {
		u, v, t := p.get(x), p.get(y), s.vec()
		VMULPD(sin, v, t)
		VFMADD231PD(cos, u, t)
		VMULPD(sin, u, u)
		VFMSUB231PD(cos, v, u)
		p.put(t, x)
		p.put(u, y)
	})
}

func (s *isa) reflect3() {
	s.function("reflect3", "func(x, y, z *float64, n int, tau, v1, v2 float64)")
	x, y, z := pointer("x"), pointer("y"), pointer("z")
	tau, v1, v2 := s.scalar("tau"), s.scalar("v1"), s.scalar("v2")
	s.sweep(1, func(p position) {
		a, b, c, sum := p.get(x), p.get(y), p.get(z), s.vec()
		VMOVAPD(a, sum)
		VFMADD231PD(v1, b, sum)
		VFMADD231PD(v2, c, sum)
		VMULPD(tau, sum, sum)
		VSUBPD(sum, a, a)
		VFNMADD231PD(v1, sum, b)
		VFNMADD231PD(v2, sum, c)
		p.put(a, x)
		p.put(b, y)
		p.put(c, z)
	})
}

func (s *isa) symRow() {
	s.function("symRow", "func(row, u, w, v, p *float64, n int, ui, wi, vi float64) float64")
	row, u, w, v, out := pointer("row"), pointer("u"), pointer("w"), pointer("v"), pointer("p")
	ui, wi, vi, sums := s.scalar("ui"), s.scalar("wi"), s.scalar("vi"), s.zeros(2)
	s.sweep(len(sums), func(p position) {
		a, y := p.get(row), p.get(out)
		VFNMADD231PD(p.use(w), ui, a)
		VFNMADD231PD(p.use(u), wi, a)
		VFMADD231PD(p.use(v), a, sums[p.copy])
		VFMADD231PD(vi, a, y)
		p.put(a, row)
		p.put(y, out)
	})
	s.returnSum(0, sums...)
}

func (s *isa) secular() {
	s.function("secular", "func(d, z *float64, n int, origin, offset float64) (sum, slope float64)")
	d, z, origin, offset := pointer("d"), pointer("z"), s.scalar("origin"), s.scalar("offset")
	sum, slope := s.zero(), s.zero()
	s.sweep(1, func(p position) {
		t, weight := p.get(d), p.get(z)
		VSUBPD(origin, t, t)
		VSUBPD(offset, t, t)
		VDIVPD(t, weight, t)
		if p.partial {
			s.clearUnused(t)
		}
		VFMADD231PD(t, weight, sum)
		VFMADD231PD(t, t, slope)
	})
	s.returnSum(0, sum)
	s.returnSum(1, slope)
}

// transpose emits the one kernel that both instruction sets share, since it is bound by memory.
func transpose() {
	TEXT("transposeAVX2", NOSPLIT, "func(dst, src *float64, blocks, dstRow, srcRow int)")
	Pragma("noescape")
	Doc("transposeAVX2 transposes a column of 4×4 blocks into a row of them. Strides are in bytes.")
	blocks := inRegister(arg("blocks"))
	dst, dstRows := fourRows("dst", "dstRow")
	src, srcRows := fourRows("src", "srcRow")
	Label("loop")
	for half := range 2 {
		pair := []reg.VecVirtual{YMM(), YMM()}
		for i, v := range pair {
			VMOVUPD(srcRows[i].Offset(16*half), v.AsX())
			VINSERTF128(U8(1), srcRows[i+2].Offset(16*half), v, v)
		}
		low, high := YMM(), YMM()
		VUNPCKLPD(pair[1], pair[0], low)
		VUNPCKHPD(pair[1], pair[0], high)
		VMOVUPD(low, dstRows[2*half])
		VMOVUPD(high, dstRows[2*half+1])
	}
	LEAQ(Mem{Base: src, Index: srcRows[1].Index, Scale: 4}, src)
	ADDQ(U8(32), dst)
	DECQ(blocks)
	JNE(LabelRef("loop"))
	finish()
}

// fourRows addresses four consecutive rows from one base register.
func fourRows(pointerArg, strideArg string) (reg.GPVirtual, []Mem) {
	base, stride, triple := pointer(pointerArg), inRegister(arg(strideArg)), GP64()
	LEAQ(Mem{Base: stride, Index: stride, Scale: 2}, triple)
	return base, []Mem{
		{Base: base},
		{Base: base, Index: stride, Scale: 1},
		{Base: base, Index: stride, Scale: 2},
		{Base: base, Index: triple, Scale: 1},
	}
}
