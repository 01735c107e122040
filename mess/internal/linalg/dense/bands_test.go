package dense

import "testing"

func TestBandsCoverEachRowOnce(t *testing.T) {
	for _, rows := range []int{0, 1, BandHeight, 3*BandHeight + 5} {
		x := New(rows, 3)
		for i := range x.Data {
			x.Data[i] = float64(i%7 - 3)
		}
		got := SumOfBands(rows, 3, 3, func(b Band) {
			if b.First%BandHeight != 0 {
				t.Errorf("a band starts at row %d", b.First)
			}
			copied := b.Buffer(3)
			copied.CopyFrom(b.Of(x))
			Gemm(true, false, 1, copied, b.Of(x), 1, b.Sum)
		})
		checkClose(t, "SumOfBands", got, MulTN(x, x), 0)
	}
}
