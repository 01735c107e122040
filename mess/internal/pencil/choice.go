package pencil

import (
	"math"
	"sync"

	"github.com/gomess/gomess/mess/internal/linalg/lanes"
	"github.com/gomess/gomess/mess/internal/linalg/linop"
	"github.com/gomess/gomess/mess/internal/linalg/ordering"
	"github.com/gomess/gomess/mess/internal/linalg/par"
)

// The legend of the choice between factorization and multigrid. Prices are nanoseconds of
// one core, fitted to planar and solid meshes; only their ratios matter.
const (
	leastIterated = 2000 // the order below which a factorization is always cheap

	forecastWork, forecastEntries = 2.5, 1.1 // the analysis's counts over those of ordering.Forecast
	workPrice, entryPrice         = 0.06, 14 // of a symmetric factorization, for those counts
	columnPrice                   = 0.24     // of a solve, for each entry and column
	unsymmetricPrice              = 1.5      // the factor on that of a factorization, and of an iteration

	stepEntryPrice, stepRowPrice = 3, 70 // of an iteration on one panel, for each entry and row of the matrix
	portablePrice                = 3     // the factor on that without SIMD
	setupSteps                   = 2     // the price of a new shift, in iterations
	panelSteps                   = 1     // and that of a panel, besides its iterations

	// Until there is experience, a shift is taken to serve usualColumns, and a panel to need
	// usualDigits at stepsPerDigit. That counts as priorWeight shifts or panels.
	usualColumns, usualDigits, stepsPerDigit, priorWeight = 16, 7, 0.9, 4

	roomyShare   = 0.25 // of the free memory, that a factorization may take unless multigrid has failed
	maxImbalance = 16   // the sum of a row's magnitudes over its diagonal, beyond which multigrid is not tried
)

// experience is what the solves with one pattern have shown. It outlasts the families.
type experience struct {
	mu                sync.Mutex
	matrices, columns float64 // solved with, by either method
	panels            float64
	digits            float64 // asked of the panels
	countedDigits     float64 // the same, with none counted above usualDigits
	steps             float64
	stalled           bool
}

// noteColumns counts a solve by either method.
func (e *experience) noteColumns(columns int, newMatrix bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.columns += float64(columns); newMatrix {
		e.matrices++
	}
}

// noteSteps counts an iterative solve.
func (e *experience) noteSteps(panels, steps int, tol float64, stalled bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	digits := -math.Log10(min(max(tol, 1e-14), 0.1))
	e.panels += float64(panels)
	e.digits += float64(panels) * digits
	e.countedDigits += float64(panels) * min(digits, usualDigits)
	e.steps += float64(steps)
	e.stalled = e.stalled || stalled
}

// expected returns the columns that a shift will serve, and the iterations of a panel. The first
// solves of ADI ask for the most digits, and so say little of the later ones.
func (e *experience) expected() (columns, steps float64, stalled bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	const priorDigits = priorWeight * usualDigits
	digits := (e.countedDigits + priorDigits) / (e.panels + priorWeight)
	rate := (e.steps + stepsPerDigit*priorDigits) / (e.digits + priorDigits)
	return (e.columns + priorWeight*usualColumns) / (e.matrices + priorWeight), digits * rate, e.stalled
}

// fill is the size of a symmetric factorization, as factor.Analysis counts it.
type fill struct{ work, entries float64 }

func forecast(p linop.Pattern) fill {
	work, entries := ordering.Forecast(ordering.Graph{Ptr: p.Ptr, Adj: p.Idx})
	return fill{forecastWork * work, forecastEntries * entries}
}

// bytes returns the memory of a factorization of c with that fill.
func (fam *Family) bytes(f fill, c combination) float64 {
	bytes := 8 * f.entries
	if !fam.symmetric(c) {
		bytes *= 2
	}
	if !c.isReal() {
		bytes *= 2
	}
	return bytes
}

// free returns the memory that was free when the family first asked, so that a choice stands.
func (fam *Family) free() float64 {
	fam.freeOnce.Do(func() { fam.freeBytes = par.Available() })
	return fam.freeBytes
}

// iterativeCost returns the price of multigrid for c.
func (fam *Family) iterativeCost(c combination) Cost {
	pl := fam.sparse.plan()
	_, steps, _ := pl.expected()
	step := stepEntryPrice*float64(len(pl.pattern.Idx)) + stepRowPrice*float64(fam.n)
	if !fam.symmetric(c) {
		step *= unsymmetricPrice
	}
	if !lanes.Vectorized() {
		step *= portablePrice
	}
	return Cost{setupSteps * step, (steps + panelSteps) * step / lanes.Width}
}

func (fam *Family) directCost(f fill, c combination) Cost {
	cost := Cost{workPrice*f.work + entryPrice*f.entries, columnPrice * f.entries}
	if !fam.symmetric(c) {
		cost.Shift *= unsymmetricPrice
	}
	return cost
}

// iterates reports whether multigrid is to solve with c, a matrix of p, for so many more columns.
func (p *pair) iterates(c combination, columns int) bool {
	fam, method := p.family, p.family.shared.Method
	if !fam.iterable || method == Direct || fam.unionOf(c) != fam.sparse || method == Auto && fam.n < leastIterated {
		return false
	}
	r := fam.recordOf(c)
	if r.stalled || method == Auto && r.factored {
		return false
	}
	pl := fam.sparse.plan()
	if method == Iterative && p.diffusive() {
		return true
	}
	usual, _, stalled := pl.expected()
	f := pl.fill()
	if !p.diffusive() {
		return fam.bytes(f, c) > fam.free() && fam.bytes(pl.exactFill(), c) > fam.free()
	}
	if fam.bytes(f, c) > fam.free() || fam.bytes(f, c) > roomyShare*fam.free() && !stalled {
		return true
	}
	// A matrix that has served many columns is taken to serve as many again.
	count := max(float64(columns+r.columns), usual)
	direct, iterative := fam.directCost(f, c), fam.iterativeCost(c)
	return iterative.Shift+count*iterative.Column < direct.Shift+count*direct.Column
}

// diffusive reports whether F has the look of what multigrid is made for: nearly all
// rows have a diagonal entry of the same sign, which is not small beside the others.
func (p *pair) diffusive() bool { return p.family.profile(p.stiffness()).diffusive }

// profile is a sample of the rows of a real sparse combination.
type profile struct {
	key       string
	diagonal  []float64
	diffusive bool
}

// profile returns that of c. The family remembers the latest.
func (fam *Family) profile(c combination) *profile {
	const samples = 512
	key := c.key()
	if known := fam.latestProfile.Load(); known != nil && known.key == key {
		return known
	}
	pr := &profile{key: key}
	var positive, negative int
	for s := range min(samples, fam.n) {
		i := s
		if fam.n > samples { // a stride could follow the lines of a grid
			i = int(float64(fam.n) * math.Mod(float64(s)*math.Phi, 1))
		}
		var diagonal, size float64
		for _, t := range c {
			m := fam.sparse.members[t.member]
			diagonal += real(t.coef) * m.At(i, i)
			for _, v := range m.Val[m.Ptr[i]:m.Ptr[i+1]] {
				size += math.Abs(real(t.coef) * v)
			}
		}
		if pr.diagonal = append(pr.diagonal, diagonal); maxImbalance*diagonal > size {
			positive++
		} else if -maxImbalance*diagonal > size {
			negative++
		}
	}
	pr.diffusive = 10*max(positive, negative) >= 9*len(pr.diagonal)
	fam.latestProfile.Store(pr)
	return pr
}

// like reports whether the coarse levels that suit one matrix also suit the other.
func (pr *profile) like(other *profile) bool {
	const maxSpread = 8 // of the ratios of their diagonals
	least, most := math.Inf(1), 0.0
	for i, d := range pr.diagonal {
		if e := other.diagonal[i]; d != 0 || e != 0 {
			least, most = min(least, math.Abs(d/e)), max(most, math.Abs(d/e))
		}
	}
	return most <= maxSpread*least
}
