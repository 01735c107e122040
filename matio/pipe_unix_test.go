//go:build unix

package matio

import (
	"path/filepath"
	"testing"

	"golang.org/x/sys/unix"
)

func TestThroughAPipe(t *testing.T) {
	pipe := filepath.Join(t.TempDir(), "pipe")
	if err := unix.Mkfifo(pipe, 0o600); err != nil {
		t.Skip(err)
	}
	written := make(chan error, 1)
	go func() { written <- WriteFile(pipe, MAT73, sample()...) }()
	expectSample(t, pipe, len(sample()))
	if err := <-written; err != nil {
		t.Error(err)
	}
}
