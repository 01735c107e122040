// Package kernel holds the innermost loops of package dense. Each has a portable
// form, which defines it, and assembly forms that are chosen at run time.
// The exported functions check their bounds; the assembly does not.
package kernel

//go:generate go run -C gen . -out ../asm_amd64.s -stubs ../asm_amd64.go -pkg kernel -neon ../asm_arm64.s

// instructionSet names one family of kernels.
type instructionSet int

const (
	portable instructionSet = iota
	neon
	avx2
	avx512
)

// active is the best supported set. Only tests change it.
var active = supported()[0]

// Tile returns the shape of the part of a product that is held in registers.
func Tile() (rows, cols int) {
	switch active {
	case avx512:
		return 8, 24
	case avx2:
		return 4, 12
	default:
		return 4, 8
	}
}
