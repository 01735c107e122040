package lanes

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

var simd = cpu.X86.HasAVX2 && cpu.X86.HasFMA

func sweepSIMD(a Sparse, d *float32, dStep int, y, b *Row, x []Row, step int) bool {
	if simd {
		sweepAVX2(&a.Ptr[0], unsafe.SliceData(a.Idx), unsafe.SliceData(a.Val), d, 4*dStep, y, b, unsafe.SliceData(x), 4*Width*step, len(a.Ptr)-1)
	}
	return simd
}

func differenceSIMD(y, b []Row, a Sparse, sums []float32, x []Row, first int) bool {
	idx, val := unsafe.SliceData(a.Idx), unsafe.SliceData(a.Val)
	if simd && b == nil {
		productAVX2(&a.Ptr[0], idx, val, &sums[0], &y[0], nil, &x[first], &x[0], len(y))
	} else if simd {
		residualAVX2(&a.Ptr[0], idx, val, &sums[0], &y[0], &b[0], &x[first], &x[0], len(y))
	}
	return simd
}

func combineSIMD(z, y, x []Row, w *Weights) bool {
	if simd {
		combineAVX2(&z[0], &y[0], &x[0], len(z), w)
	}
	return simd
}

func dotSIMD(x, y []Row, sums *[2]Row) bool {
	if simd {
		dotAVX2(&x[0], &y[0], len(x), sums)
	}
	return simd
}

func roundSIMD(y []Row, weights *[Width]float64, x [][Width]float64) bool {
	if simd {
		roundAVX2(&y[0], weights, &x[0], len(y))
	}
	return simd
}

func addWideSIMD(y [][Width]float64, weights *[Width]float64, x []Row, d []float32, squares *Row) bool {
	if simd {
		addWideAVX2(&y[0], weights, &x[0], &d[0], len(y), squares)
	}
	return simd
}
