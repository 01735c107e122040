package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// signature starts that of a strip kernel. AVX-512 masks the last vector of a
// row. AVX2 has code for each number of lanes in it instead, since its masked
// stores take tens of cycles on many processors.
func (s isa) signature() string {
	last := "lanes int"
	if s.lanes == 8 {
		last = "mask *int64"
	}
	return "func(vectors int, " + last + ", rows int, y *float64, ldy int, x *float64, ldx int, "
}

// strip accumulates a piece of a row whose last vector may be partial.
type strip struct {
	isa
	mask reg.Register // AVX-512: of the last vector
	last int          // AVX2: its lanes
	sum  []reg.VecVirtual
}

// eachRow emits the loop over the rows of y for every strip of up to the given
// number of vectors, and for AVX2 with the given lanes in the last one.
func (s isa) eachRow(longest int, lasts []int, body func(t strip, y reg.Register)) {
	var mask reg.Register
	if s.lanes == 8 {
		lanes := s.vector()
		VMOVUPD(Mem{Base: param("mask")}, lanes)
		mask = K()
		VPMOVQ2M(lanes, mask)
	}
	rows, y, ldy := param("rows"), param("y"), stride("ldy")
	choose(param("vectors"), []int{1, 2, 3, 4, 5, 6, 7, 8}[:longest], func(n int) {
		loop := func(last int) {
			repeat(rows, func() {
				t := strip{s, mask, last, s.vectors(n)}
				for _, v := range t.sum {
					VXORPD(v, v, v)
				}
				body(t, y)
				t.store(y)
				ADDQ(ldy, y)
			})
		}
		if s.lanes == 8 {
			loop(0)
		} else {
			choose(param("lanes"), lasts, loop)
		}
	})
	VZEROUPPER()
	RET()
}

// whole reports whether vector i is used in full.
func (t strip) whole(i int) bool { return i < len(t.sum)-1 || t.last == t.lanes }

// operand returns vector i of a row.
func (t strip) operand(row reg.Register, i int) Op {
	at := t.at(row, i)
	if t.whole(i) {
		return at
	}
	v := t.vector()
	switch t.last {
	case 0:
		VMOVUPD_Z(at, t.mask, v)
	case 1:
		VBROADCASTSD(at, v)
	case 2:
		VBROADCASTF128(at, v)
	case 3:
		VBROADCASTSD(at.Offset(16), v)
		VINSERTF128(U8(0), at, v, v)
	}
	return v
}

func (t strip) store(row reg.Register) {
	for i, v := range t.sum {
		switch at := t.at(row, i); {
		case t.whole(i):
			VMOVUPD(v, at)
		case t.last == 0:
			VMOVUPD(v, t.mask, at)
		case t.last == 1:
			VMOVSD(v.AsX(), at)
		default:
			if VMOVUPD(v.AsX(), at); t.last == 3 {
				high := XMM()
				VEXTRACTF128(U8(1), v, high)
				VMOVSD(high, at.Offset(16))
			}
		}
	}
}

// add emits sum += a·row.
func (t strip) add(a reg.VecVirtual, row reg.Register) {
	for i, v := range t.sum {
		VFMADD231PD(t.operand(row, i), a, v)
	}
}

// prefetch asks for the strip of the row whose number is some way after idx[k], but not after idx[last].
func (t strip) prefetch(idx, k reg.Register, ahead int, base, ld reg.Register) {
	row := GP64()
	LEAQ(Mem{Base: k, Disp: ahead}, row)
	CMPQ(row, address("last"))
	CMOVQGT(address("last"), row)
	MOVLQSX(Mem{Base: idx, Index: row, Scale: 4}, row)
	IMULQ(ld, row)
	for at := 0; at < 8*t.lanes*len(t.sum); at += 64 {
		PREFETCHT0(Mem{Base: base, Index: row, Scale: 1, Disp: at})
	}
}

func (s isa) product() {
	TEXT("product"+s.name, NOSPLIT, s.signature()+"ptr *int, idx *int32, val *float64, last int, alpha, beta float64)")
	Pragma("noescape")
	x, ldx, ptr, idx, val := param("x"), stride("ldx"), param("ptr"), param("idx"), param("val")
	alpha, beta, betaBits := s.broadcast(address("alpha")), s.broadcast(address("beta")), clone(address("beta"))
	SHLQ(U8(1), betaBits) // drops the sign of a zero
	s.eachRow(8, []int{4, 1, 2, 3}, func(t strip, y reg.Register) {
		k, end := clone(Mem{Base: ptr}), clone(Mem{Base: ptr, Disp: 8})
		ldy := stride("ldy")
		for at := 0; at < 8*t.lanes*len(t.sum); at += 64 {
			PREFETCHT0(Mem{Base: y, Index: ldy, Scale: 8, Disp: at})
		}
		countUp(k, end, func() {
			t.prefetch(idx, k, 40, x, ldx)
			row := GP64()
			MOVLQSX(Mem{Base: idx, Index: k, Scale: 4}, row)
			IMULQ(ldx, row)
			ADDQ(x, row)
			t.add(s.broadcast(Mem{Base: val, Index: k, Scale: 8}), row)
		})
		for _, v := range t.sum {
			VMULPD(alpha, v, v)
		}
		skip := newLabel()
		TESTQ(betaBits, betaBits)
		JZ(LabelRef(skip))
		t.add(beta, y)
		Label(skip)
		ADDQ(U8(8), ptr)
	})
}

func (s isa) place() {
	TEXT("place"+s.name, NOSPLIT, s.signature()+"idx *int32, val *float64, last int)")
	Pragma("noescape")
	x, ldx, idx, val, base, ldy, k := param("x"), stride("ldx"), param("idx"), param("val"), param("y"), stride("ldy"), clone(U32(0))
	s.eachRow(8, []int{4, 1, 2, 3}, func(t strip, y reg.Register) {
		t.prefetch(idx, k, 16, base, ldy)
		t.add(s.broadcast(Mem{Base: val, Index: k, Scale: 8}), x)
		MOVLQSX(Mem{Base: idx, Index: k, Scale: 4}, y)
		IMULQ(ldy, y)
		ADDQ(base, y)
		ADDQ(ldx, x)
		INCQ(k)
	})
}

func (s isa) subtract() {
	TEXT("subtract"+s.name, NOSPLIT, s.signature()+"a *float64, lda, depth int)")
	Pragma("noescape")
	x, ldx, a, lda, depth := param("x"), stride("ldx"), param("a"), stride("lda"), param("depth")
	s.eachRow(8, []int{4, 1, 2, 3}, func(t strip, y reg.Register) {
		row, coef := clone(x), clone(a)
		repeat(clone(depth), func() {
			t.add(s.broadcast(Mem{Base: coef}), row)
			ADDQ(ldx, row)
			ADDQ(lda, coef)
		})
		t.subtractFrom(y)
		ADDQ(U8(8), a)
	})
}

// subtractFrom emits sum = row − sum.
func (t strip) subtractFrom(row reg.Register) {
	for i, v := range t.sum {
		old := t.vector()
		VMOVUPD(t.operand(row, i), old)
		VSUBPD(v, old, v)
	}
}

// subtractComplex sums the products with the real and the imaginary parts of a
// apart, and multiplies the second sum by i at the end.
func (s isa) subtractComplex() {
	TEXT("subtractComplex"+s.name, NOSPLIT, s.signature()+"a *float64, lda, depth int)")
	Pragma("noescape")
	x, ldx, a, lda, depth := param("x"), stride("ldx"), param("a"), stride("lda"), param("depth")
	s.eachRow(4, []int{4, 2}, func(t strip, y reg.Register) {
		row, coef, second := clone(x), clone(a), s.vectors(len(t.sum))
		for _, v := range second {
			VXORPD(v, v, v)
		}
		repeat(clone(depth), func() {
			re, im := s.broadcast(Mem{Base: coef}), s.broadcast(Mem{Base: coef, Disp: 8})
			for i, v := range t.sum {
				b := s.vector()
				VMOVUPD(t.operand(row, i), b)
				VFMADD231PD(b, re, v)
				VFMADD231PD(b, im, second[i])
			}
			ADDQ(ldx, row)
			ADDQ(lda, coef)
		})
		for i, v := range second {
			VPERMILPD(U8(0b0101), v, v)
			VADDSUBPD(v, t.sum[i], t.sum[i])
		}
		t.subtractFrom(y)
		ADDQ(U8(16), a)
	})
}
