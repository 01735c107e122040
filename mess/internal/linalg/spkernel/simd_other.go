//go:build !amd64

package spkernel

var active = portable

func productSIMD([]int, []int32, []float64, float64, []float64, int, float64, []float64, int, int) bool {
	return false
}

func subtractSIMD(int, int, int, []float64, int, []float64, int, []float64, int) bool { return false }

func subtractComplexSIMD(int, int, int, []complex128, int, []complex128, int, []complex128, int) bool {
	return false
}

func (*Sweep) forwardSIMD([]float64, int) bool  { return false }
func (*Sweep) backwardSIMD([]float64, int) bool { return false }

func placeSIMD([]int32, []float64, []float64, int, []float64, int, int) bool { return false }
