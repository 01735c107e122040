// Command gen writes the AVX2 kernels of package lanes.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const rowBytes = 32

func main() {
	sweep()
	difference("productAVX2", false)
	difference("residualAVX2", true)
	combine()
	dot()
	round()
	addWide()
	Generate()
}

func param(name string) reg.Register { return Load(Param(name), GP64()) }

// begin starts a kernel in which subnormal numbers count as zero: solutions decay
// into their range, where some processors are a hundred times slower.
func begin(name, signature string) (end func()) {
	const flushAndTreatAsZero = 0x8040
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
	saved, changed, bits := AllocLocal(4), AllocLocal(4), GP32()
	VSTMXCSR(saved)
	MOVL(saved, bits)
	ORL(U32(flushAndTreatAsZero), bits)
	MOVL(bits, changed)
	VLDMXCSR(changed)
	return func() {
		VLDMXCSR(saved)
		VZEROUPPER()
		RET()
	}
}

// matrix walks the rows of a sparse matrix.
type matrix struct{ ptr, idx, val, k reg.Register }

func loadMatrix() matrix {
	m := matrix{param("ptr"), param("idx"), param("val"), GP64()}
	MOVQ(Mem{Base: m.ptr}, m.k)
	return m
}

// addRow adds val·operand(row of x) to sum for the entries of the next row. Two sums
// hide the latency, and the last entry, on which a sweep waits, comes last.
func (m matrix) addRow(sum reg.VecVirtual, x reg.Register, operand func(Mem) Op) {
	entry := func(offset int, to reg.VecVirtual) {
		j, a := GP64(), YMM()
		MOVL(Mem{Base: m.idx, Index: m.k, Scale: 4, Disp: 4 * offset}, j.As32())
		SHLQ(U8(5), j)
		VBROADCASTSS(Mem{Base: m.val, Index: m.k, Scale: 4, Disp: 4 * offset}, a)
		VFMADD231PS(operand(Mem{Base: x, Index: j, Scale: 1}), a, to)
	}
	last, other := GP64(), YMM()
	ADDQ(U8(8), m.ptr)
	MOVQ(Mem{Base: m.ptr}, last)
	SUBQ(U8(2), last)
	VXORPS(other, other, other)
	CMPQ(m.k, last)
	JGE(LabelRef("rest"))
	Label("pair")
	entry(0, sum)
	entry(1, other)
	ADDQ(U8(2), m.k)
	CMPQ(m.k, last)
	JLT(LabelRef("pair"))
	VADDPS(other, sum, sum)
	Label("rest")
	ADDQ(U8(2), last)
	for range 2 {
		CMPQ(m.k, last)
		JGE(LabelRef("summed"))
		entry(0, sum)
		INCQ(m.k)
	}
	Label("summed")
}

func sweep() {
	end := begin("sweepAVX2", "func(ptr *int, idx *int32, val, d *float32, dStep int, y, b, x *[8]float32, step, rows int)")
	m := loadMatrix()
	d, dStep, y, b, x, step, rows := param("d"), param("dStep"), param("y"), param("b"), param("x"), param("step"), param("rows")
	sum := YMM()
	Label("row")
	VBROADCASTSS(Mem{Base: d}, sum)
	VMULPS(Mem{Base: b}, sum, sum)
	m.addRow(sum, x, func(row Mem) Op { return row })
	VMOVUPS(sum, Mem{Base: y})
	ADDQ(dStep, d)
	ADDQ(step, b)
	ADDQ(step, y)
	DECQ(rows)
	JNZ(LabelRef("row"))
	end()
}

// difference sums Σ a·(own − x) − s·own, which is minus the product.
func difference(name string, residual bool) {
	end := begin(name, "func(ptr *int, idx *int32, val, sums *float32, y, b, own, x *[8]float32, rows int)")
	m := loadMatrix()
	sums, y, b, own, x, rows := param("sums"), param("y"), param("b"), param("own"), param("x"), param("rows")
	sum, centre, s, zero := YMM(), YMM(), YMM(), YMM()
	VXORPS(zero, zero, zero)
	Label("row")
	VMOVUPS(Mem{Base: own}, centre)
	VBROADCASTSS(Mem{Base: sums}, s)
	VMOVAPS(zero, sum)
	VFNMADD231PS(centre, s, sum)
	m.addRow(sum, x, func(row Mem) Op {
		d := YMM()
		VSUBPS(row, centre, d)
		return d
	})
	if residual {
		VADDPS(Mem{Base: b}, sum, sum)
		ADDQ(U8(rowBytes), b)
	} else {
		VSUBPS(sum, zero, sum)
	}
	VMOVUPS(sum, Mem{Base: y})
	ADDQ(U8(4), sums)
	ADDQ(U8(rowBytes), own)
	ADDQ(U8(rowBytes), y)
	DECQ(rows)
	JNZ(LabelRef("row"))
	end()
}

// eachRow runs body for the byte offset of each row.
func eachRow(body func(at func(base reg.Register) Mem)) {
	size, offset := param("rows"), GP64()
	SHLQ(U8(5), size)
	XORQ(offset, offset)
	Label("row")
	body(func(base reg.Register) Mem { return Mem{Base: base, Index: offset, Scale: 1} })
	ADDQ(U8(rowBytes), offset)
	CMPQ(offset, size)
	JLT(LabelRef("row"))
}

// swapped returns v with neighbouring lanes exchanged.
func swapped(v reg.VecVirtual) reg.VecVirtual {
	w := YMM()
	VPERMILPS(U8(0b10110001), v, w)
	return w
}

func combine() {
	end := begin("combineAVX2", "func(z, y, x *[8]float32, rows int, weights *[3][8]float32)")
	z, y, x, weights := param("z"), param("y"), param("x"), param("weights")
	w := [3]reg.VecVirtual{YMM(), YMM(), YMM()}
	for i := range w {
		VMOVUPS(Mem{Base: weights, Disp: i * rowBytes}, w[i])
	}
	eachRow(func(at func(reg.Register) Mem) {
		sum, v := YMM(), YMM()
		VMULPS(at(y), w[0], sum)
		VMOVUPS(at(x), v)
		VFMADD231PS(v, w[1], sum)
		VFMADD231PS(swapped(v), w[2], sum)
		VMOVUPS(sum, at(z))
	})
	end()
}

func dot() {
	end := begin("dotAVX2", "func(x, y *[8]float32, rows int, sums *[2][8]float32)")
	x, y, sums := param("x"), param("y"), param("sums")
	straight, crossed := YMM(), YMM()
	VXORPS(straight, straight, straight)
	VXORPS(crossed, crossed, crossed)
	eachRow(func(at func(reg.Register) Mem) {
		u, v := YMM(), YMM()
		VMOVUPS(at(x), u)
		VMOVUPS(at(y), v)
		VFMADD231PS(u, v, straight)
		VFMADD231PS(u, swapped(v), crossed)
	})
	VMOVUPS(straight, Mem{Base: sums})
	VMOVUPS(crossed, Mem{Base: sums, Disp: rowBytes})
	end()
}

// half returns a half of the row in double precision whose row in single precision is at narrow.
func half(wide reg.Register, narrow Mem, i int) Mem {
	return Mem{Base: wide, Index: narrow.Index, Scale: 2, Disp: i * rowBytes}
}

func wideWeights() (w [2]reg.VecVirtual) {
	weights := param("weights")
	for i := range w {
		w[i] = YMM()
		VMOVUPD(Mem{Base: weights, Disp: i * rowBytes}, w[i])
	}
	return w
}

func round() {
	end := begin("roundAVX2", "func(y *[8]float32, weights, x *[8]float64, rows int)")
	y, x, weights := param("y"), param("x"), wideWeights()
	eachRow(func(at func(reg.Register) Mem) {
		for i, w := range weights {
			v := YMM()
			VMULPD(half(x, at(y), i), w, v)
			VCVTPD2PSY(v, v.AsX())
			VMOVUPS(v.AsX(), at(y).Offset(i*rowBytes/2))
		}
	})
	end()
}

func addWide() {
	end := begin("addWideAVX2", "func(y, weights *[8]float64, x *[8]float32, d *float32, rows int, squares *[8]float32)")
	y, x, d, weights, squares := param("y"), param("x"), param("d"), wideWeights(), YMM()
	VXORPS(squares, squares, squares)
	eachRow(func(at func(reg.Register) Mem) {
		v := YMM()
		for i, w := range weights {
			VCVTPS2PD(at(x).Offset(i*rowBytes/2), v)
			VFMADD213PD(half(y, at(x), i), w, v)
			VMOVUPD(v, half(y, at(x), i))
		}
		VBROADCASTSS(Mem{Base: d}, v)
		VMULPS(at(x), v, v)
		VFMADD231PS(v, v, squares)
		ADDQ(U8(4), d)
	})
	VMOVUPS(squares, Mem{Base: param("squares")})
	end()
}
