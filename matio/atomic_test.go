package matio

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writing(text string, result error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return errors.Join(err, result)
	}
}

func TestFailedWriteKeepsTheOldFile(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "result")
	if err := WriteAtomic(name, writing("old", nil)); err != nil {
		t.Fatal(err)
	}
	if err := WriteAtomic(name, writing(strings.Repeat("new", blockBytes), io.ErrShortWrite)); !errors.Is(err, io.ErrShortWrite) {
		t.Errorf("got %v", err)
	}
	if text, files := must(os.ReadFile(name))(t), must(os.ReadDir(dir))(t); string(text) != "old" || len(files) != 1 {
		t.Errorf("left %.20q in %v", text, files)
	}
	err := WriteAtomic(filepath.Join(dir, "absent", "result"), writing("", nil))
	if !errors.Is(err, os.ErrNotExist) || strings.Contains(err.Error(), ".tmp") {
		t.Errorf("got %v", err)
	}
	expectError(t, WriteAtomic(dir, writing("", nil)), "cannot write "+dir)
}

// What is visible during a write is what a kill would leave.
func TestUnfinishedWriteIsInvisible(t *testing.T) {
	dir := t.TempDir()
	probe, _ := createUnnamed(dir)
	if probe == nil {
		t.Skip("this system has no files without a name")
	}
	probe.Close()
	err := WriteAtomic(filepath.Join(dir, "result"), func(w io.Writer) error {
		_, err := w.Write(make([]byte, 2*blockBytes))
		if files := must(os.ReadDir(dir))(t); len(files) > 0 {
			t.Errorf("found %v", files)
		}
		return err
	})
	if files := must(os.ReadDir(dir))(t); err != nil || len(files) != 1 {
		t.Errorf("left %v, %v", files, err)
	}
}

func TestWriteKeepsLinksAndPermissions(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and permission bits")
	}
	target, link := filepath.Join(t.TempDir(), "target"), filepath.Join(t.TempDir(), "link")
	err := errors.Join(os.Symlink(target, link), WriteAtomic(link, writing("old", nil)),
		os.Chmod(target, 0o600), WriteAtomic(link, writing("new", nil)))
	if err != nil {
		t.Fatal(err)
	}
	if text, mode := must(os.ReadFile(target))(t), must(os.Stat(target))(t).Mode(); string(text) != "new" || mode != 0o600 {
		t.Errorf("the target holds %q with mode %v", text, mode)
	}
}
