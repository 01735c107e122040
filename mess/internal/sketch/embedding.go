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

const (
	// rowEntries is the number of entries in a row of Ψ. With fewer, Ψ would lose
	// subspaces that are spanned by a few unit vectors.
	rowEntries = 4
	// bandHeight is the number of rows of a block that stay in cache while they are read so often.
	bandHeight = 512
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

// NewEmbedding returns a Ψ with the given number of columns.
func NewEmbedding(n, cols int) Embedding { return newEmbedding(n, cols, false) }

func newEmbedding(n, cols int, identity bool) Embedding {
	e, random := Embedding{n: n, cols: cols}, rand.New(rand.NewPCG(7, 8))
	for first := 0; first < n; first += bandHeight {
		rows, values := make([][]int32, e.cols), make([][]float64, e.cols)
		enter := func(i, j int, v float64) { rows[j], values[j] = append(rows[j], int32(i)), append(values[j], v) }
		for i := range min(bandHeight, n-first) {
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
	sketch, _ := e.apply(x, dense.Mat{})
	return sketch
}

// apply returns Ψᵀx, and xᵀprobes.
func (e Embedding) apply(x, probes dense.Mat) (sketch, probed dense.Mat) {
	return e.gather(x.Cols, probes, func(_ *dense.Mat, lo, hi int) dense.Mat { return x.RowRange(lo, hi) })
}

// applyRows is apply for an x with the given number of columns that is never held whole.
func (e Embedding) applyRows(x pencil.Rows, cols int) (sketch, probed dense.Mat) {
	return e.gather(cols, dense.Mat{}, func(buffer *dense.Mat, lo, hi int) dense.Mat {
		rows := buffer.Reshape(hi-lo, cols)
		x(rows, lo)
		return rows
	})
}

// gather sums over the bands, which rows gives with the help of a buffer for each thread.
func (e Embedding) gather(cols int, probes dense.Mat, rows func(buffer *dense.Mat, lo, hi int) dense.Mat) (sketch, probed dense.Mat) {
	sketches := make([]dense.Mat, min(par.Threads(), len(e.bands)))
	products := slices.Clone(sketches)
	par.For(len(sketches), func(part int) {
		var buffer, sum dense.Mat
		sum.Reshape(e.cols, cols).Zero()
		sketches[part], products[part] = sum, dense.New(cols, probes.Cols)
		for i, end := par.Split(len(e.bands), len(sketches), part); i < end && cols > 0; i++ {
			lo, hi := i*bandHeight, min((i+1)*bandHeight, e.n)
			b, x := e.bands[i], rows(&buffer, lo, hi)
			if probes.Cols > 0 {
				dense.GemmSerial(true, false, 1, x, probes.RowRange(lo, hi), 1, products[part])
			}
			spkernel.Product(b.ptr, b.idx, b.val, 1, x.Data, x.Stride, 1, sum.Data, sum.Stride, cols)
		}
	})
	for part := 1; part < len(sketches); part++ {
		sketches[0].AddScaled(1, sketches[part])
		products[0].AddScaled(1, products[part])
	}
	return sketches[0], products[0]
}
