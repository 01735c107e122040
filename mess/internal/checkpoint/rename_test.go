package checkpoint

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// A folder in the way makes a rename fail on every system.

func TestResultSurvivesAFailingRename(t *testing.T) {
	for kept, lasts := range map[string]time.Duration{"r.mat": 2 * time.Second, "r.new.mat": time.Hour} {
		synctest.Test(t, func(t *testing.T) {
			dir := t.TempDir()
			output := filepath.Join(dir, "r.mat")
			must(t, os.Mkdir(output, 0o777))
			defer time.AfterFunc(lasts, func() { os.Remove(output) }).Stop()
			f := open(t, output)
			err := f.Replace(output, func(w *os.File) error {
				_, err := w.WriteString("result")
				return err
			}, nil)
			f.Close()
			open(t, output).Close() // the next run clears up
			if (err == nil) != (kept == "r.mat") || err != nil && !strings.Contains(err.Error(), kept) {
				t.Errorf("%s: got %v", kept, err)
			}
			if text, err := os.ReadFile(filepath.Join(dir, kept)); string(text) != "result" {
				t.Errorf("%s holds %q; %v", kept, text, err)
			}
		})
	}
}

func TestStateThatCannotBeRenamedIsPostponed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := open(t, filepath.Join(t.TempDir(), "r.mat"))
		defer f.Close()
		j, err := f.NewJournal(nil)
		must(t, err)
		defer j.Close()
		must(t, os.Mkdir(f.file(stateName), 0o777))
		if err := f.Store(&State{Step: 1}, strings.NewReader(""), j); !errors.Is(err, ErrPostponed) {
			t.Errorf("got %v", err)
		}
		time.AfterFunc(time.Second, func() { os.Remove(f.file(stateName)) })
		must(t, f.Store(&State{Step: 2}, strings.NewReader(""), j))
		if s, err := f.Load(); err != nil || s.Step != 2 {
			t.Errorf("loaded %v, %v", s, err)
		}
	})
}
