// Package sketch finds a short factorization of a large symmetric matrix of low
// numerical rank, given as a sum of long ones, from its products with random
// vectors. That takes one product for each term and no orthogonalization at full
// size, and the terms need not be kept.
//
// It is the generalized Nyström method. With a sparse Ψ, a small dense Φ and the
// factorization ΨᵀXΨΦ = Q R,
//
//	X ≈ V (QᵀΨᵀXΨQ) Vᵀ,    V = XΨΦR⁻¹.
package sketch

import (
	"math/rand/v2"
	"slices"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/par"
	"github.com/gomess/gomess/mess/internal/pencil"
	"github.com/gomess/gomess/mess/internal/spkernel"
)

// rowEntries is the number of entries in a row of Ψ. With fewer, Ψ would lose
// subspaces that are spanned by a few unit vectors.
const rowEntries = 4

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

// NewEmbedding returns a Ψ with the given number of columns.
func NewEmbedding(n, cols int) Embedding { return newEmbedding(n, cols, false) }

func newEmbedding(n, cols int, identity bool) Embedding {
	e, random := Embedding{n: n, cols: cols}, rand.New(rand.NewPCG(7, 8))
	for first := 0; first < n; first += dense.BandHeight {
		rows, values := make([][]int32, e.cols), make([][]float64, e.cols)
		enter := func(i, j int, v float64) { rows[j], values[j] = append(rows[j], int32(i)), append(values[j], v) }
		for i := range min(dense.BandHeight, n-first) {
			if identity {
				enter(i, first+i, 1)
				continue
			}
			for part := range rowEntries {
				lo, hi := par.Split(cols, rowEntries, part)
				enter(i, lo+random.IntN(hi-lo), float64(random.IntN(2))-0.5)
			}
		}
		b := band{ptr: make([]int, e.cols+1), idx: slices.Concat(rows...), val: slices.Concat(values...)}
		for j, row := range rows {
			b.ptr[j+1] = b.ptr[j] + len(row)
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
func (e Embedding) applyRows(x pencil.Rows, cols int) dense.Mat {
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
