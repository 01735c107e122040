package matio

import (
	"io"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"testing/synctest"
	"time"
)

// obstruct makes a rename onto name fail, until release is called: on Windows as
// a virus scanner does, elsewhere with a folder in the way.
func obstruct(t *testing.T, name string) (release func()) {
	if runtime.GOOS == "windows" {
		f := must(os.Create(name))(t)
		return func() { f.Close() }
	}
	if err := os.Mkdir(name, 0o777); err != nil {
		t.Fatal(err)
	}
	return func() { os.Remove(name) }
}

func TestRenameOutlastsAnObstacle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		name := filepath.Join(dir, "r.mat")
		err := WriteAtomic(name, func(w io.Writer) error {
			time.AfterFunc(renamePatience/2, obstruct(t, name))
			return writing("new", nil)(w)
		})
		if text, files := must(os.ReadFile(name))(t), must(os.ReadDir(dir))(t); err != nil || string(text) != "new" || len(files) != 1 {
			t.Errorf("left %q in %v; %v", text, files, err)
		}
	})
}

func TestFailedRenameKeepsTheNewFile(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		name := filepath.Join(dir, "r.mat")
		for _, aside := range []string{"r.new.mat", "r.new2.mat"} {
			var release func()
			err := WriteAtomic(name, func(w io.Writer) error {
				release = obstruct(t, name)
				return writing(aside, nil)(w)
			})
			release()
			expectError(t, err, "kept as "+filepath.Join(dir, aside))
			if text := must(os.ReadFile(filepath.Join(dir, aside)))(t); string(text) != aside {
				t.Errorf("%s holds %q", aside, text)
			}
		}
	})
}

// On Windows an open file cannot be moved, so it is copied.
func TestOpenFileIsSetAside(t *testing.T) {
	dir := t.TempDir()
	temp := must(os.Create(filepath.Join(dir, "temp")))(t)
	defer temp.Close()
	must(temp.WriteString("new"))(t)
	expectError(t, SetAside(temp.Name(), filepath.Join(dir, "r.mat"), io.ErrNoProgress), "r.new.mat")
	if text := must(os.ReadFile(filepath.Join(dir, "r.new.mat")))(t); string(text) != "new" {
		t.Errorf("kept %q", text)
	}
}
