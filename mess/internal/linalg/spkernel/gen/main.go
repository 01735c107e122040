// Command gen writes the amd64 kernels of package spkernel.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa describes a vector instruction set.
type isa struct {
	name   string
	lanes  int
	vector func() reg.VecVirtual
	// The row lengths, in vectors, that real and complex sweeps support.
	sweeps, complexSweeps []int
}

var avx2 = isa{"AVX2", 4, YMM, []int{2, 1, 3}, []int{2}}

func main() {
	for _, s := range []isa{{"AVX512", 8, ZMM, []int{1, 2, 3, 4}, []int{2, 4}}, avx2} {
		s.product()
		s.place()
		s.subtract()
		s.sweep("forward", 1, 1, s.sweeps, (*block).forward)
		s.sweep("backward", -1, 1, s.sweeps, (*block).backward)
		s.sweep("forwardComplex", 1, 2, s.complexSweeps, (*block).forward)
		s.sweep("backwardComplex", -1, 2, s.complexSweeps, (*block).backward)
	}
	avx2.subtractComplex()
	Generate()
}

func param(name string) reg.Register { return Load(Param(name), GP64()) }

func address(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

// stride loads a count of float64 values as bytes.
func stride(name string) reg.Register {
	r := param(name)
	SHLQ(U8(3), r)
	return r
}

func clone(r Op) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

var labels int

func newLabel() string {
	labels++
	return fmt.Sprint("l", labels)
}

// choose emits body for each of the cases, and runs the one equal to value.
func choose(value reg.Register, cases []int, body func(int)) {
	done := newLabel()
	for _, c := range cases[:len(cases)-1] {
		next := newLabel()
		CMPQ(value, U8(c))
		JNE(LabelRef(next))
		body(c)
		JMP(LabelRef(done))
		Label(next)
	}
	body(cases[len(cases)-1])
	Label(done)
}

// repeat runs body count times, at least once, and uses up count.
func repeat(count reg.Register, body func()) {
	top := newLabel()
	Label(top)
	body()
	DECQ(count)
	JNZ(LabelRef(top))
}

// countUp runs body while i, which it increments, is below end.
func countUp(i, end reg.Register, body func()) {
	top, done := newLabel(), newLabel()
	CMPQ(i, end)
	JGE(LabelRef(done))
	Label(top)
	body()
	INCQ(i)
	CMPQ(i, end)
	JLT(LabelRef(top))
	Label(done)
}

func (s isa) vectors(n int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, n)
	for i := range v {
		v[i] = s.vector()
	}
	return v
}

func (s isa) broadcast(from Op) reg.VecVirtual {
	v := s.vector()
	VBROADCASTSD(from, v)
	return v
}

// at addresses vector i of a row.
func (s isa) at(row reg.Register, i int) Mem { return Mem{Base: row, Disp: 8 * s.lanes * i} }
