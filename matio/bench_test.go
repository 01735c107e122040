package matio

import (
	"io"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// BenchmarkReadFile reads the sparse matrix that scripts/bench-read names, and
// reports a checksum for the script to compare.
func BenchmarkReadFile(b *testing.B) {
	name := os.Getenv("GOMESS_BENCH_FILE")
	if name == "" {
		b.Skip("run scripts/bench-read")
	}
	var s *Sparse
	for b.Loop() {
		s = must(ReadFile(name, ""))(b).(*Sparse)
	}
	var sum uint32
	for j := range s.Cols {
		for p := s.ColPtr[j]; p < s.ColPtr[j+1]; p++ {
			sum += uint32(reinterpret[uint64](s.Re)[p]) * uint32(3*s.RowIndex[p]+j+1)
		}
	}
	b.ReportMetric(float64(sum), "checksum")
}

// BenchmarkWriteResult streams 290 MB of gains to disk, beside as many plain bytes.
func BenchmarkWriteResult(b *testing.B) {
	const n, rows, cols = 1000, 7, 5177
	name, gain := filepath.Join(b.TempDir(), "result.mat"), mat.NewDense(rows, cols, progression(rows*cols, 0, 1))
	stream, out := gains(n, rows, cols)
	stream.Matrix = func(int) (mat.Matrix, error) { return gain, nil }
	measure := func(label string, write func(io.Writer) error) {
		b.Run(label, func(b *testing.B) {
			b.SetBytes(8 * n * rows * cols)
			for b.Loop() {
				if err := WriteAtomic(name, write); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
	measure("plain", func(w io.Writer) (err error) {
		for i := 0; i < n && err == nil; i++ {
			_, err = w.Write(reinterpret[byte](gain.RawMatrix().Data))
		}
		return err
	})
	for _, format := range []Format{MAT7, MAT73} {
		measure(string(format), func(w io.Writer) error { return Write(w, format, out) })
	}
}
