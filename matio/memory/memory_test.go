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

func TestRecoverEndsARefusalAndNoOtherPanic(t *testing.T) {
	run := func(f func()) (err error) {
		defer Recover(&err)
		f()
		return nil
	}
	err := run(func() { Require(7.2e15, func() string { return "a block" }) })
	if refusal, ok := errors.AsType[*Error](err); !ok || refusal.What != "a block" {
		t.Errorf("got %v", err)
	}
	defer func() {
		if r := recover(); r != "a bug" {
			t.Errorf("the panic became %v", r)
		}
	}()
	_ = run(func() { panic("a bug") })
}

func TestIdleAddressesDoNotMakeOneBlock(t *testing.T) {
	limits, h := []bound{{bytes: 100, virtual: true}}, heap{free: 100, released: 300}
	if sum, block := tightest(limits, h, false).bytes, tightest(limits, h, true).bytes; sum != 500 || block != 100 {
		t.Errorf("room for %g in pieces and %g in one", sum, block)
	}
}
