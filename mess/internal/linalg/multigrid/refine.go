package multigrid

import (
	"math"
	"slices"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/spkernel"
)

// refinement solves for one panel of columns in double precision, by passes in single precision.
// Each column is scaled to a b of norm 1.
type refinement struct {
	*System
	*workspace
	b          dense.Mat
	tol        float64
	lengths    wideRow // of the columns of b
	norms      wideRow // of the residual
	units      wideRow // what the first vector of the workspace is to be multiplied by, to be the residual
	magnitudes wideRow // about the norms of |A|·|x|
	basis      int     // the most steps of GMRES in a pass
	passes     int
	iterations int
}

func (s *System) newRefinement(b dense.Mat, tol float64) *refinement {
	r := &refinement{System: s, workspace: s.hierarchy.workspaces.get(s.hierarchy.finest.Rows), b: b, tol: tol, basis: shortRestart}
	for c, length := range b.ColumnNorms() {
		if r.lengths[c] = length; length != 0 {
			r.norms[c] = 1
		}
	}
	return r
}

// goal returns the residual that column c is to reach, given slack times the estimate of rounding.
func (r *refinement) goal(c int, slack float64) float64 {
	return max(r.tol, min(slack*dense.Eps*(1+r.magnitudes[c]), largestRounding))
}

// excess returns the largest ratio of a residual to its goal.
func (r *refinement) excess(norms wideRow, slack float64) (worst float64) {
	for c, norm := range norms {
		worst = max(worst, norm/r.goal(c, slack))
	}
	return worst
}

func (r *refinement) run() error {
	r.measure()
	if r.excess(r.norms, 1) == 0 {
		clear(r.solution)
		return nil
	}
	for {
		before := r.norms
		bounds := r.correct()
		if r.excess(bounds, 1) <= 1 {
			return nil
		}
		r.measure()
		excess := r.excess(r.norms, 1)
		slow := excess > r.excess(before, 1)/2
		switch {
		case excess <= 1, slow && r.excess(r.norms, roundingSlack) <= 1:
			return nil
		case math.IsNaN(excess), r.iterations >= maxIterations, slow && r.iterations >= 3*restart:
			return ErrStalled
		}
	}
}

// correct adds the solution for the residual, and returns bounds on the norms of the new one.
func (r *refinement) correct() (bounds wideRow) {
	p := pass{System: r.System, workspace: r.workspace}
	for c, norm := range r.norms {
		if norm > 0 {
			wanted := max(0.8*r.goal(c, 1)/norm, passReduction)
			p.norms[c] = norm / r.units[c]
			p.goals[c] = wanted * p.norms[c]
		}
	}
	start := p
	if r.usesCG() {
		p.cg(maxIterations / 3)
	} else {
		p.gmres(r.basis)
		if !p.reached() && !(slices.Max(p.norms[:]) < shortReduction*slices.Max(start.norms[:])) {
			r.basis = restart
		}
	}
	r.iterations += max(p.iterations, 1)
	if p.indefinite {
		r.indefinite.Store(true)
	}
	if p.iterations == 0 { // nothing is gained
		clear(r.vector(1))
		p = start
	}
	magnitudes := r.add(r.vector(1))
	for c := range bounds {
		r.magnitudes[c] = max(r.magnitudes[c], magnitudes[c])
		bounds[c] = p.norms[c]*r.units[c] + 0x1p-22*(magnitudes[c]+r.norms[c])
	}
	return bounds
}

// perLane returns f of the column of each lane, or zero where b is.
func (r *refinement) perLane(f func(c int) float64) (values wideRow) {
	for l := range values {
		if c := l / int(r.field); r.lengths[c] != 0 {
			values[l] = f(c)
		}
	}
	return values
}

// add adds the solution d of a pass, and returns about the norms of |A|·|d|.
func (r *refinement) add(d []lanes.Row) (magnitudes wideRow) {
	weights := r.perLane(func(c int) float64 { return r.units[c] * r.scale })
	magnitudes = r.field.norms(sumOfChunks(len(d), func(lo, hi int, sums *[2]wideRow) {
		if r.passes == 0 {
			clear(r.solution[lo:hi])
		}
		for l, square := range lanes.AddWide(r.solution[lo:hi], &weights, d[lo:hi], r.sizes[lo:hi]) {
			sums[0][l] += float64(square)
		}
	})[0])
	r.passes++
	for c := range magnitudes {
		magnitudes[c] *= r.units[c]
	}
	return magnitudes
}

// measure computes the residual from the exact terms, and its norms.
func (r *refinement) measure() {
	for c, norm := range r.norms {
		r.units[c] = max(norm, dense.Eps)
	}
	overLength := r.perLane(func(c int) float64 { return 1 / r.lengths[c] })
	overUnit := r.perLane(func(c int) float64 { return 1 / r.units[c] })
	rounded := r.vector(0)
	r.norms = r.field.norms(sumOfChunks(len(rounded), func(lo, hi int, sums *[2]wideRow) {
		var buffer [chunk]wideRow
		rows := buffer[:hi-lo]
		r.gather(rows, lo, &overLength)
		if r.passes > 0 {
			r.subtractProduct(rows, lo)
		}
		lanes.Round(rounded[lo:hi], &overUnit, rows)
		addDot(sums, rounded[lo:hi], rounded[lo:hi])
	})[0])
	for c := range r.norms {
		r.norms[c] *= r.units[c]
	}
}

// gather sets rows, which are zero, to those of b from lo on, times the weights.
func (r *refinement) gather(rows []wideRow, lo int, weights *wideRow) {
	step := int(r.field)
	if r.b.Cols == lanes.Width {
		for i := range rows {
			scaleRow(&rows[i], weights, (*wideRow)(r.b.Data[(lo+i)*r.b.Stride:]))
		}
		return
	}
	for part := range step {
		for i := range rows {
			row := &rows[i]
			for c, v := range r.b.Row(part*len(r.solution) + lo + i) {
				l := (step*c + part) % lanes.Width
				row[l] = v * weights[l]
			}
		}
	}
}

// scaleRow is short enough for the processor to fetch many rows of a wide block at once.
func scaleRow(y, w, x *wideRow) {
	y[0], y[1], y[2], y[3] = w[0]*x[0], w[1]*x[1], w[2]*x[2], w[3]*x[3]
	y[4], y[5], y[6], y[7] = w[4]*x[4], w[5]*x[5], w[6]*x[6], w[7]*x[7]
}

// subtractProduct subtracts the rows of A·x from lo on.
func (r *refinement) subtractProduct(rows []wideRow, lo int) {
	subtract := func(from []wideRow, part func(complex128) float64) {
		for t, a := range r.exact {
			if c := part(r.coef[t]); c != 0 {
				spkernel.Product(a.Ptr[lo:lo+len(rows)+1], a.Idx, a.Val, -c, flat(r.solution), lanes.Width, 1, flat(from), lanes.Width, lanes.Width)
			}
		}
	}
	subtract(rows, func(c complex128) float64 { return real(c) })
	if r.field == complexField {
		var buffer [chunk]wideRow
		subtract(buffer[:len(rows)], func(c complex128) float64 { return imag(c) })
		for i := range rows {
			for l := 0; l < lanes.Width; l += 2 {
				rows[i][l] -= buffer[i][l+1]
				rows[i][l+1] += buffer[i][l]
			}
		}
	}
}

// deliver sets x to alpha times the solution.
func (r *refinement) deliver(x dense.Mat, alpha float64) {
	weights, step := r.perLane(func(c int) float64 { return alpha * r.lengths[c] }), int(r.field)
	eachChunk(len(r.solution), func(lo, hi int) {
		if x.Cols == lanes.Width {
			for i := lo; i < hi; i++ {
				scaleRow((*wideRow)(x.Data[i*x.Stride:]), &weights, &r.solution[i])
			}
			return
		}
		for part := range step {
			for i := lo; i < hi; i++ {
				from, to := &r.solution[i], x.Row(part*len(r.solution)+i)
				for c := range to {
					l := (step*c + part) % lanes.Width
					to[c] = from[l] * weights[l]
				}
			}
		}
	})
}
