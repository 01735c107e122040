package checkpoint

import (
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, output string) *Folder {
	t.Helper()
	f, err := Open(output)
	must(t, err)
	return f
}

// random returns a view, so that its stride is not its width.
func random(rows, cols int) *mat.Dense {
	rng := rand.New(rand.NewPCG(uint64(rows), uint64(cols)))
	m := mat.NewDense(rows, cols+1, nil)
	m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
	return m.Slice(0, rows, 1, cols+1).(*mat.Dense)
}

// stored leaves a checkpoint of the matrices, and one more entry after it.
func stored(t *testing.T, matrices ...*mat.Dense) (output string) {
	output = filepath.Join(t.TempDir(), "r.mat")
	f := open(t, output)
	defer f.Close()
	j, err := f.NewJournal(nil)
	must(t, err)
	defer j.Close()
	must(t, j.Append(7, 0.5, matrices...))
	must(t, f.Store(&State{Step: 3}, strings.NewReader("solver"), j))
	must(t, j.Append(6, 0.25, random(2, 2)))
	return output
}

func reopen(f *Folder) (*State, *Journal, error) {
	s, err := f.Load()
	if err != nil {
		return nil, nil, err
	}
	j, err := f.OpenJournal(s)
	return s, j, err
}

func TestResumeSeesExactlyWhatWasStored(t *testing.T) {
	matrices := []*mat.Dense{random(1, 1), random(3, 30000), random(9000, 19), random(1100, 1000)}
	f := open(t, stored(t, matrices...))
	defer f.Close()
	s, j, err := reopen(f)
	must(t, err)
	defer j.Close()
	var payload []byte
	must(t, f.ReadPayload(s, func(r io.Reader) (err error) { payload, err = io.ReadAll(r); return err }))
	if s.Step != 3 || string(payload) != "solver" {
		t.Errorf("state %+v", s)
	}
	last := random(4, 5)
	must(t, j.Append(5, 0.125, last))
	entries := j.Entries()
	if len(entries) != 2 || entries[0].Index != 7 || entries[0].Time != 0.5 || entries[1].Index != 5 {
		t.Fatalf("entries %+v", entries)
	}
	var m mat.Dense
	for i, e := range slices.Concat(entries[0].Matrices, entries[1].Matrices) {
		must(t, j.Read(&m, e))
		if !mat.Equal(&m, append(matrices, last)[i]) {
			t.Errorf("matrix %d differs", i)
		}
	}
}

func TestEveryFlippedByteAndEveryCutIsNoticed(t *testing.T) {
	f := open(t, stored(t, random(2, 3), random(1, 2)))
	defer f.Close()
	_, j, err := reopen(f) // cuts off the entry after the checkpoint
	must(t, err)
	j.Close()
	for _, name := range []string{stateName, journalNames[0]} {
		good, err := os.ReadFile(f.file(name))
		must(t, err)
		for i := range good {
			flipped := slices.Clone(good)
			flipped[i] ^= 0x40
			for _, bad := range [][]byte{flipped, good[:i]} {
				must(t, os.WriteFile(f.file(name), bad, 0o666))
				_, _, err := reopen(f)
				if err == nil || !errors.Is(err, ErrDamaged) && !strings.Contains(err.Error(), "has format") {
					t.Fatalf("%s, byte %d of %d: %v", name, i, len(bad), err)
				}
			}
		}
		must(t, os.WriteFile(f.file(name), good, 0o666))
	}
}

func TestFreshJournalLeavesTheOlderCheckpointWhole(t *testing.T) {
	f := open(t, stored(t, random(2, 3)))
	defer f.Close()
	older, err := f.Load()
	must(t, err)
	fresh, err := f.NewJournal(older)
	must(t, err)
	must(t, fresh.Append(1, 1, random(5, 5)))
	fresh.Close()
	_, j, err := reopen(f)
	must(t, err)
	defer j.Close()
	if e := j.Entries(); len(e) != 1 || e[0].Index != 7 {
		t.Errorf("entries %+v", e)
	}
}

func TestFailedWriteIsReportedAndNotCounted(t *testing.T) {
	f := open(t, filepath.Join(t.TempDir(), "r.mat"))
	defer f.Close()
	j, err := f.NewJournal(nil)
	must(t, err)
	defer j.Close()
	must(t, j.Append(1, 1, random(2, 2)))
	must(t, j.Flush())
	j.file.Close()
	_ = j.Append(0, 0, random(2, 2))
	if err := f.Store(&State{}, strings.NewReader(""), j); !errors.Is(err, os.ErrClosed) || f.Resumable() || len(j.Entries()) != 1 {
		t.Errorf("error %v, resumable %v, %d entries", err, f.Resumable(), len(j.Entries()))
	}
}

func TestOneRunAtATime(t *testing.T) {
	dir := t.TempDir()
	var holders, held atomic.Int32
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for range 200 {
				f, err := Open(filepath.Join(dir, "r.mat"))
				if errors.Is(err, ErrBusy) {
					continue
				}
				if err != nil {
					t.Error(err)
					return
				}
				if holders.Add(1) > 1 {
					t.Error("two runs hold the folder")
				}
				f.Resumable()
				held.Add(1)
				holders.Add(-1)
				f.Close()
			}
		})
	}
	wg.Wait()
	open(t, filepath.Join(dir, "r.mat")).Close()
	if left, _ := os.ReadDir(dir); held.Load() == 0 || len(left) > 0 {
		t.Errorf("held %d times, left %v", held.Load(), left)
	}
}
