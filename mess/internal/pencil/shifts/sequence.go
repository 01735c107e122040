package shifts

import (
	"context"
	"errors"
	"math/cmplx"
	"time"
)

// Sequence hands out a strategy's shifts one at a time, clear of the banned ones.
type Sequence struct {
	// Announce, if set, is told of each new batch.
	Announce func([]complex128)
	// Renew has the shifts that come from the spectrum computed anew for each
	// batch, for an iteration whose closed loop moves as it goes.
	Renew bool
	// Elapsed is the time spent in the strategy.
	Elapsed time.Duration

	strategy  Strategy
	banned    []complex128
	bannedTol float64
	batch     []complex128
	next      int
}

// NewSequence returns the shifts of s, under the bans of o.
func NewSequence(s Strategy, o Options) *Sequence {
	return &Sequence{strategy: s, banned: o.Banned, bannedTol: o.BannedTol}
}

// Next returns the shift for the next step. When a batch is used up, an adaptive
// strategy computes another, and the others repeat theirs.
func (q *Sequence) Next(ctx context.Context, s State) (complex128, error) {
	if q.next == len(q.batch) {
		q.next = 0
		if len(q.batch) == 0 || q.adaptive() {
			if err := q.refill(ctx, s); err != nil {
				return 0, err
			}
		}
	}
	q.next++
	return q.batch[q.next-1], nil
}

// Rewind starts the current batch again, for an equation much like the last.
func (q *Sequence) Rewind() { q.next = 0 }

// Reset forgets the current batch, for another equation.
func (q *Sequence) Reset() {
	q.batch, q.next = nil, 0
	if p, ok := q.strategy.(*Planner); ok {
		p.forget()
	}
}

func (q *Sequence) adaptive() bool {
	switch q.strategy.(type) {
	case Given:
		return false
	case heuristic, wachspress:
		return q.Renew
	}
	return true
}

// refill keeps the old batch if the strategy finds no new one.
func (q *Sequence) refill(ctx context.Context, s State) error {
	start := time.Now()
	batch, err := q.strategy.Shifts(ctx, s)
	q.Elapsed += time.Since(start)
	if err == nil && len(batch) == 0 {
		err = ErrNone
	}
	if errors.Is(err, ErrNone) && len(q.batch) > 0 {
		return nil
	}
	if err != nil {
		return err
	}
	q.batch = q.avoidBanned(batch)
	if q.Announce != nil {
		q.Announce(q.batch)
	}
	return nil
}

// avoidBanned moves the shifts near a banned value to the left, out of its
// neighbourhood, whose radius is bannedTol times the largest shift.
func (q *Sequence) avoidBanned(batch []complex128) []complex128 {
	radius := 0.0
	for _, p := range batch {
		radius = max(radius, q.bannedTol*cmplx.Abs(p))
	}
	moved := make([]complex128, len(batch))
	for i, p := range batch {
		for q.isBanned(p, radius) {
			p -= complex(2*radius, 0)
		}
		moved[i] = p
	}
	return moved
}

func (q *Sequence) isBanned(p complex128, radius float64) bool {
	if real(p)-radius == real(p) {
		return false // too small a neighbourhood to leave
	}
	for _, b := range q.banned {
		if min(cmplx.Abs(p-b), cmplx.Abs(cmplx.Conj(p)-b)) < radius {
			return true
		}
	}
	return false
}
