//go:build !amd64

package lanes

var simd = false

func sweepSIMD(Sparse, *float32, int, *Row, *Row, []Row, int) bool          { return false }
func differenceSIMD(_, _ []Row, _ Sparse, _ []float32, _ []Row, _ int) bool { return false }
func combineSIMD(_, _, _ []Row, _ *Weights) bool                            { return false }
func dotSIMD(_, _ []Row, _ *[2]Row) bool                                    { return false }

func roundSIMD([]Row, *[Width]float64, [][Width]float64) bool { return false }

func addWideSIMD([][Width]float64, *[Width]float64, []Row, []float32, *Row) bool { return false }
