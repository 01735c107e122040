package recycle

// ledger tells when a cut pays: once carrying the columns added since the last
// one has cost more than the next will.
type ledger struct {
	lean  int     // the dimension after the step of the last cut
	work  float64 // up to the last step
	waste float64
}

// observe books a step. With one operator, the basis is a rational Krylov
// space that stops growing by itself, and that a cut would make grow anew; so
// then only the work on the projected equation can be saved.
func (l *ledger) observe(b *basis, w *effort) {
	work := w.small
	if b.operators() > 1 {
		work += w.large
	}
	if l.lean == 0 {
		l.lean, l.work = b.dim(), work
	}
	share := float64(l.lean) / float64(max(b.dim(), 1))
	l.waste, l.work = l.waste+(work-l.work)*(1-share*share), work
}

func (l *ledger) due(b *basis) bool {
	k := l.lean
	price := float64(2+3*b.operators())*flops(b.system.N, k, k) + 60*flops(k, k, k)
	return l.waste > 2.5*price // the growths that follow a cut cost more than it does
}

// effort counts floating-point operations.
type effort struct {
	small float64 // on the projected equation
	large float64 // on vectors of length n
}
