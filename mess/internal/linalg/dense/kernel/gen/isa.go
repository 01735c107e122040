package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa hides the differences between AVX2 and AVX-512, so that each kernel is written once.
type isa struct {
	name     string
	lanes    int // float64 values in a vector
	tileRows int

	mask      Op // the lanes of a partial vector: an opmask, or for AVX2 a place in maskTable
	maskTable *Mem
	labels    int
}

func (s *isa) wide() bool { return s.lanes == 8 }
func (s *isa) bytes() int { return 8 * s.lanes }

// function starts a kernel.
func (s *isa) function(name, signature string) {
	if !s.wide() && s.maskTable == nil {
		table := GLOBL("maskTable", RODATA|NOPTR)
		for i := range s.lanes {
			DATA(8*i, I64(-1))
		}
		for i := range s.lanes {
			DATA(8*(s.lanes+i), I64(0))
		}
		s.maskTable = &table
	}
	TEXT(name+s.name, NOSPLIT, signature)
	Pragma("noescape")
	s.labels = 0
}

func finish() {
	VZEROUPPER()
	RET()
}

func (s *isa) label(name string) LabelRef {
	s.labels++
	return LabelRef(fmt.Sprint(name, s.labels))
}

func place(l LabelRef) { Label(string(l)) }

func (s *isa) vec() reg.VecVirtual {
	if s.wide() {
		return ZMM()
	}
	return YMM()
}

func (s *isa) zero() reg.VecVirtual {
	v := s.vec()
	VXORPD(v, v, v)
	return v
}

func (s *isa) broadcast(from Op) reg.VecVirtual {
	v := s.vec()
	VBROADCASTSD(from, v)
	return v
}

// setMask selects the first n lanes for partial loads and stores.
func (s *isa) setMask(n reg.GPVirtual) {
	r := GP64()
	if s.wide() {
		s.mask = K()
		MOVQ(I32(-1), r)
		BZHIQ(n, r, r)
		KMOVW(r.As32(), s.mask)
		return
	}
	back := GP64()
	LEAQ(s.maskTable.Offset(s.bytes()), r)
	IMUL3Q(I32(-8), n, back)
	ADDQ(back, r)
	s.mask = Mem{Base: r}
}

// load reads a vector; the lanes that a partial one lacks are zero.
func (s *isa) load(from Mem, partial bool) reg.VecVirtual {
	v := s.vec()
	switch {
	case !partial:
		VMOVUPD(from, v)
	case s.wide():
		VMOVUPD_Z(from, s.mask, v)
	default:
		VMOVUPD(s.mask, v)
		VMASKMOVPD(from, v, v)
	}
	return v
}

// operand is load, but leaves a whole vector in memory for the instruction that uses it.
func (s *isa) operand(from Mem, partial bool) Op {
	if partial {
		return s.load(from, true)
	}
	return from
}

func (s *isa) store(v reg.VecVirtual, to Mem, partial bool) {
	switch {
	case !partial:
		VMOVUPD(v, to)
	case s.wide():
		VMOVUPD(v, s.mask, to)
	default:
		VMASKMOVPD(v, s.load(s.mask.(Mem), false), to)
	}
}

// clearUnused zeroes the lanes that a partial vector lacks.
func (s *isa) clearUnused(v reg.VecVirtual) {
	if s.wide() {
		VMOVAPD_Z(v, s.mask, v)
	} else {
		VANDPD(s.mask, v, v)
	}
}

// returnSum stores the sum of all lanes of the vectors as result number i.
func (s *isa) returnSum(i int, vs ...reg.VecVirtual) {
	v := vs[0]
	for _, w := range vs[1:] {
		VADDPD(w, v, v)
	}
	// Through a VEX-encodable register: the instructions below cannot name the upper sixteen.
	low, high := reg.Y0, reg.Y1
	if s.wide() {
		VEXTRACTF64X4(U8(1), v, high)
		VADDPD(v.AsY(), high, low)
	} else {
		VMOVAPD(v, low)
	}
	VEXTRACTF128(U8(1), low, high.AsX())
	VADDPD(high.AsX(), low.AsX(), low.AsX())
	VHADDPD(low.AsX(), low.AsX(), low.AsX())
	result, err := ReturnIndex(i).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSD(low.AsX(), result.Addr)
}

// arg returns the address of a scalar argument.
func arg(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// inRegister copies an integer or pointer to a new register.
func inRegister(from Op) reg.GPVirtual {
	r := GP64()
	MOVQ(from, r)
	return r
}
