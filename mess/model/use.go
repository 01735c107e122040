package model

import "slices"

// Use is what a model is loaded for. It decides which of its fields count.
type Use int

const (
	// ForEquation is the use of [Load].
	ForEquation Use = iota
	// ForTransfer is that of a system from u to y, where a D that fits is its feedthrough.
	ForTransfer
)

// adoptFeedthrough takes a D that was set aside, once the sizes are known.
func (l *loader) adoptFeedthrough() error {
	_, p, q := l.sizes()
	i := slices.IndexFunc(l.unused, func(s unusedEntry) bool { return meanings[s.name][0] == "D" && s.fits(q, p) })
	if l.use == ForTransfer && i >= 0 && !l.given("D") {
		l.adopt("D", l.unused[i].entry)
		l.unused = slices.Delete(l.unused, i, i+1)
	}
	return nil
}
