package mess

import "testing"

// TrustTheAccount makes a test treat small models like large ones, for which one
// pass stands if the errors of its steps sum to less than the tolerance.
func TrustTheAccount(t *testing.T) {
	before := twiceUpTo
	twiceUpTo = 0
	t.Cleanup(func() { twiceUpTo = before })
}
