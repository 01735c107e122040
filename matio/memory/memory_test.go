package memory

import (
	"errors"
	"regexp"
	"testing"
)

func TestCheck(t *testing.T) {
	if err := Check("a little", 2*askEvery); err != nil {
		t.Error(err)
	}
	err := Check("a lot", 7.2e15)
	refusal, ok := errors.AsType[*Error](err)
	if !ok || refusal.Available < askEvery || !regexp.MustCompile(`^a lot needs 7.2 PB of memory, but the .* leaves [\d.]+ [MGT]B$`).MatchString(err.Error()) {
		t.Errorf("got %v", err)
	}
}
