package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const stripSignature = "func(vectors int, mask *int64, rows int, y *float64, ldy int, x *float64, ldx int, "

// strip accumulates a piece of a row whose last vector is masked.
type strip struct {
	isa
	mask reg.Register
	sum  []reg.VecVirtual
}

// eachRow emits the loop over the rows of y for every strip length.
func (s isa) eachRow(longest int, body func(t strip, y reg.Register)) {
	lanes := s.vector()
	VMOVUPD(Mem{Base: param("mask")}, lanes)
	var mask reg.Register = lanes
	if s.lanes == 8 {
		mask = K()
		VPMOVQ2M(lanes, mask)
	}
	rows, y, ldy := param("rows"), param("y"), stride("ldy")
	choose(param("vectors"), []int{1, 2, 3, 4, 5, 6, 7, 8}[:longest], func(n int) {
		repeat(rows, func() {
			t := strip{s, mask, s.vectors(n)}
			for _, v := range t.sum {
				VXORPD(v, v, v)
			}
			body(t, y)
			t.store(y)
			ADDQ(ldy, y)
		})
	})
	VZEROUPPER()
	RET()
}

// operand returns vector i of a row.
func (t strip) operand(row reg.Register, i int) Op {
	if i < len(t.sum)-1 {
		return t.at(row, i)
	}
	v := t.vector()
	if t.lanes == 8 {
		VMOVUPD_Z(t.at(row, i), t.mask, v)
	} else {
		VMASKMOVPD(t.at(row, i), t.mask, v)
	}
	return v
}

func (t strip) store(row reg.Register) {
	for i, v := range t.sum {
		switch {
		case i < len(t.sum)-1:
			VMOVUPD(v, t.at(row, i))
		case t.lanes == 8:
			VMOVUPD(v, t.mask, t.at(row, i))
		default:
			VMASKMOVPD(v, t.mask, t.at(row, i))
		}
	}
}

// add emits sum += a·row.
func (t strip) add(a reg.VecVirtual, row reg.Register) {
	for i, v := range t.sum {
		VFMADD231PD(t.operand(row, i), a, v)
	}
}

func (s isa) product() {
	TEXT("product"+s.name, NOSPLIT, stripSignature+"ptr *int, idx *int32, val *float64, alpha, beta float64)")
	Pragma("noescape")
	x, ldx, ptr, idx, val := param("x"), stride("ldx"), param("ptr"), param("idx"), param("val")
	alpha, beta, betaBits := s.broadcast(address("alpha")), s.broadcast(address("beta")), clone(address("beta"))
	SHLQ(U8(1), betaBits) // drops the sign of a zero
	s.eachRow(8, func(t strip, y reg.Register) {
		k, end := clone(Mem{Base: ptr}), clone(Mem{Base: ptr, Disp: 8})
		countUp(k, end, func() {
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

func (s isa) subtract() {
	TEXT("subtract"+s.name, NOSPLIT, stripSignature+"a *float64, lda, depth int)")
	Pragma("noescape")
	x, ldx, a, lda, depth := param("x"), stride("ldx"), param("a"), stride("lda"), param("depth")
	s.eachRow(8, func(t strip, y reg.Register) {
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
	TEXT("subtractComplex"+s.name, NOSPLIT, stripSignature+"a *float64, lda, depth int)")
	Pragma("noescape")
	x, ldx, a, lda, depth := param("x"), stride("ldx"), param("a"), stride("lda"), param("depth")
	s.eachRow(4, func(t strip, y reg.Register) {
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
