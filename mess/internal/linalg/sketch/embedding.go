package sketch

import (
	"math/rand/v2"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/par"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// Embedding is a seeded sparse matrix Ψ with n rows. Its transpose keeps the
// lengths in a subspace of far fewer dimensions than it has columns.
type Embedding struct {
	n, cols int
	bands   []band
}

// band is the transpose of some rows of Ψ, by rows.
type band struct {
	ptr []int
	idx []int32
	val []float64
}

// NewEmbedding returns a Ψ with the given number of columns. Other seeds give independent ones.
func NewEmbedding(n, cols int, seed uint64) Embedding {
	random := rand.New(rand.NewPCG(seed, 0))
	var lo [rowEntries + 1]int // each entry of a row has its own range of columns
	for part := range rowEntries {
		lo[part], lo[part+1] = par.Split(cols, rowEntries, part)
	}
	return newEmbedding(n, cols, rowEntries, func(_, part int) (int, float64) {
		bits := random.IntN(2 * (lo[part+1] - lo[part]))
		return lo[part] + bits/2, float64(bits%2) - 0.5
	})
}

func identity(n int) Embedding {
	return newEmbedding(n, n, 1, func(i, _ int) (int, float64) { return i, 1 })
}

// newEmbedding returns the matrix whose row i has the given number of entries, each by its column and value.
func newEmbedding(n, cols, entries int, entry func(i, which int) (int, float64)) Embedding {
	e := Embedding{n: n, cols: cols}
	at, values := make([]int, entries*min(n, dense.BandHeight)), make([]float64, entries*min(n, dense.BandHeight))
	for first := 0; first < n; first += dense.BandHeight {
		count := entries * min(dense.BandHeight, n-first)
		b := band{ptr: make([]int, cols+1), idx: make([]int32, count), val: make([]float64, count)}
		for k := range count {
			at[k], values[k] = entry(first+k/entries, k%entries)
			b.ptr[at[k]+1]++
		}
		for j := range cols {
			b.ptr[j+1] += b.ptr[j]
		}
		next := slices.Clone(b.ptr)
		for k, j := range at[:count] {
			b.idx[next[j]], b.val[next[j]] = int32(k/entries), values[k]
			next[j]++
		}
		e.bands = append(e.bands, b)
	}
	return e
}

// Apply returns Ψᵀx.
func (e Embedding) Apply(x dense.Mat) dense.Mat {
	return dense.SumOfBands(e.n, e.cols, x.Cols, func(b dense.Band) { e.add(b.Sum, b.Of(x), b.First) })
}

// applyRows is Apply for an x with the given number of columns that is never held whole.
func (e Embedding) applyRows(x linop.Rows, cols int) dense.Mat {
	return dense.SumOfBands(e.n, e.cols, cols, func(b dense.Band) {
		rows := b.Buffer(cols)
		x.Fill(rows, b.First)
		e.add(b.Sum, rows, b.First)
	})
}

// applyBeside returns Ψᵀx and xᵀprobes, from one pass over x.
func (e Embedding) applyBeside(x, probes dense.Mat) (sketch, probed dense.Mat) {
	parts := func(sum dense.Mat) (dense.Mat, dense.Mat) {
		return sum.Slice(0, e.cols, 0, x.Cols), sum.Slice(e.cols, sum.Rows, 0, probes.Cols)
	}
	return parts(dense.SumOfBands(e.n, e.cols+x.Cols, max(x.Cols, probes.Cols), func(b dense.Band) {
		sketch, probed := parts(b.Sum)
		dense.GemmSerial(true, false, 1, b.Of(x), b.Of(probes), 1, probed)
		e.add(sketch, b.Of(x), b.First)
	}))
}

// add adds to sum the sketch of the band x, which starts at the given row.
func (e Embedding) add(sum, x dense.Mat, first int) {
	if b := e.bands[first/dense.BandHeight]; x.Cols > 0 {
		spkernel.Product(b.ptr, b.idx, b.val, 1, x.Data, x.Stride, 1, sum.Data, sum.Stride, x.Cols)
	}
}
