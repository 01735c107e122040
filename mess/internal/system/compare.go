package system

import "slices"

// SameMass reports whether M is evidently as in b.
func (c Instant) SameMass(b Instant) bool {
	return c.Op == b.Op || c.M != nil && slices.Equal(c.M, b.M)
}
