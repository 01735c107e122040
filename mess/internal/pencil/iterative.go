package pencil

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/multigrid"
)

// ErrStalled reports a system that multigrid does not solve, and that is too large to factor.
var ErrStalled = multigrid.ErrStalled

// Systems that are asked for again are kept, up to so many and so many bytes. Any other makes way for the next.
const maxSystems, maxSystemBytes = 16, 512 << 20

// grids is the multigrid hierarchy of a family's sparse members, with the systems made of it.
type grids struct {
	*multigrid.Hierarchy
	guide   *profile
	systems []keptSystem // the latest used last
}

type keptSystem struct {
	*multigrid.System
	key      string
	repeated bool
}

// shiftedMatrix is a matrix of a pair, with the real one that preconditions it.
type shiftedMatrix struct{ exact, near combination }

func (p *pair) matrix(shift complex128) shiftedMatrix {
	near := real(shift)
	if imag(shift) != 0 {
		near = -cmplx.Abs(shift)
	}
	return shiftedMatrix{p.shifted(shift), p.shifted(complex(near, 0))}
}

// stiffness returns the combination that guides multigrid: F, unless that is dense or absent.
func (p *pair) stiffness() combination {
	if f := p.f.terms; len(f) > 0 && p.family.sparse.holds(f) {
		return f
	}
	return p.m.terms
}

// coefficients returns those of c for each sparse member.
func (fam *Family) coefficients(c combination) (coef []complex128, reals []float64) {
	for member, m := range fam.sparse.members {
		if m == nil {
			continue
		}
		var value complex128
		if k := slices.IndexFunc(c, func(t term) bool { return t.member == member }); k >= 0 {
			value = c[k].coef
		}
		coef, reals = append(coef, value), append(reals, real(value))
	}
	return coef, reals
}

// systemKey tells a matrix from its transpose, if they differ.
func (fam *Family) systemKey(c combination) string {
	if fam.transposed && !fam.symmetric(c) {
		return c.key() + "T"
	}
	return c.key()
}

// system returns the multigrid system for a matrix of p.
func (p *pair) system(m shiftedMatrix) (*multigrid.System, error) {
	fam, key := p.family, p.family.systemKey(m.exact)
	guide, repeated := fam.profile(p.stiffness()), fam.recordOf(m.exact).columns > 0
	fam.gridsMu.Lock()
	defer fam.gridsMu.Unlock()
	g := &fam.grids
	if g.Hierarchy == nil || !g.guide.like(guide) {
		*g = grids{guide: guide}
		_, weights := fam.coefficients(p.stiffness())
		terms := slices.DeleteFunc(slices.Clone(fam.sparse.members), func(m *linop.CSR) bool { return m == nil })
		g.Hierarchy = multigrid.New(terms, weights)
	}
	if i := slices.IndexFunc(g.systems, func(s keptSystem) bool { return s.key == key }); i >= 0 {
		s := g.systems[i]
		g.systems = append(slices.Delete(g.systems, i, i+1), s)
		return s.System, nil
	}
	coef, _ := fam.coefficients(m.exact)
	_, near := fam.coefficients(m.near)
	// Time moves the coefficients slowly, and a preconditioner need not follow at once.
	if i := slices.IndexFunc(g.systems, func(s keptSystem) bool { return s.Serves(near, fam.transposed) }); i >= 0 {
		s := g.systems[i].Moved(coef)
		g.systems = append(slices.Delete(g.systems, i, i+1), keptSystem{s, key, repeated})
		return s, nil
	}
	g.makeRoom(fam.shared.Room)
	s, err := g.System(coef, near, fam.transposed)
	if err == nil {
		g.systems = append(g.systems, keptSystem{s, key, repeated})
	}
	return s, err
}

// makeRoom drops what a new system is to replace. A positive room bounds the bytes.
func (g *grids) makeRoom(room int) {
	g.systems = slices.DeleteFunc(g.systems, func(s keptSystem) bool { return !s.repeated })
	if room <= 0 || room > maxSystemBytes {
		room = maxSystemBytes
	}
	for i, s := range slices.Backward(g.systems) {
		if room -= s.Bytes(); room < 0 || len(g.systems)-i >= maxSystems {
			g.systems = slices.Delete(g.systems, 0, i+1)
			return
		}
	}
}

// prepared reports whether the family holds the system for c.
func (fam *Family) prepared(c combination) bool {
	fam.gridsMu.Lock()
	defer fam.gridsMu.Unlock()
	key := fam.systemKey(c)
	return slices.ContainsFunc(fam.grids.systems, func(s keptSystem) bool { return s.key == key })
}

// iterate is Family.solveInto by multigrid. Columns on which that stalls go to a factorization.
func (p *pair) iterate(m shiftedMatrix, x dense.Mat, alpha float64, b dense.Mat, tol float64) error {
	fam := p.family
	s, err := p.system(m)
	var steps, done int
	if err == nil {
		steps, done, err = s.Solve(x, alpha, b, tol)
	}
	width := lanes.Width * fam.n / b.Rows
	if steps > 0 || err != nil {
		fam.sparse.plan().noteSteps((done+width-1)/width, steps, tol, err != nil)
		fam.noteColumns(m.exact, max(done, width))
	}
	fam.shared.iterated.Store(true)
	if err == nil {
		return nil
	}
	if err := fam.giveUp(m.exact); err != nil {
		return err
	}
	return fam.solveInto(m.exact, x.ColRange(done, b.Cols), alpha, b.ColRange(done, b.Cols))
}

// giveUp leaves c to factorization, or returns an error that wraps ErrStalled if that would not fit.
func (fam *Family) giveUp(c combination) error {
	if bytes := fam.bytes(fam.sparse.plan().fill(), c); bytes > fam.free() {
		err := fmt.Errorf("%w on a shifted system, and a factorization would need about %s where %s are free",
			ErrStalled, memory.Format(bytes), memory.Format(fam.free()))
		fam.shared.stall.Store(&err)
		return err
	}
	fam.update(c, func(r *record) { r.stalled = true })
	return nil
}

// sign is that of Family, for a real matrix of p. It also shows whether multigrid can solve with it.
func (p *pair) sign(c combination) float64 {
	fam := p.family
	if !p.iterates(c, 0) {
		return fam.sign(c)
	}
	_, alpha := c.normalized()
	if known := fam.recordOf(c).sign; known != nil {
		return alpha * float64(*known)
	}
	sign := 0
	s, err := p.system(shiftedMatrix{c, c})
	if err == nil {
		sign, err = s.Probe()
	}
	if err != nil && fam.giveUp(c) == nil {
		return fam.sign(c)
	}
	fam.update(c, func(r *record) { r.sign = new(sign * int(math.Copysign(1, alpha))) })
	return float64(sign)
}
