package checkpoint

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os"
	"sync"

	"golang.org/x/sync/semaphore"
	"gonum.org/v1/gonum/mat"
)

// There are two names so that a fresh run leaves an older checkpoint whole
// until it stores its own.
var journalNames = [2]string{"journal0", "journal1"}

// Backlog bounds the memory of the matrices that wait to be written.
const Backlog = 8 << 20

// Journal is an append-only file of matrices, written in the background.
// Its methods are for one goroutine.
type Journal struct {
	number int
	file   *os.File
	needed bool // the state file names it
	room   *semaphore.Weighted
	queue  chan pending
	done   chan struct{}

	// The writer owns these while any of room is taken.
	size    int64
	entries []Entry
	buffer  *bufio.Writer

	mu  sync.Mutex
	err error
}

type pending struct {
	Entry
	matrices []*mat.Dense
	weight   int64
}

// NewJournal starts an empty journal beside that of older, which may be nil.
func (f *Folder) NewJournal(older *State) (*Journal, error) {
	number := 0
	if older != nil {
		number = 1 - older.Journal
	}
	file, err := os.Create(f.file(journalNames[number]))
	if err != nil {
		return nil, err
	}
	return (&Journal{number: number, file: file}).start(), nil
}

// OpenJournal checks the journal of s, and cuts off what was appended after s.
func (f *Folder) OpenJournal(s *State) (*Journal, error) {
	file, err := os.OpenFile(f.file(journalNames[s.Journal]), os.O_RDWR, 0)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrDamaged, err)
	}
	j := &Journal{number: s.Journal, file: file, needed: true, size: s.JournalSize}
	if j.entries, err = scan(file, j.size); err == nil {
		err = file.Truncate(j.size)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	os.Remove(f.file(journalNames[1-s.Journal]))
	return j.start(), nil
}

func (j *Journal) start() *Journal {
	j.buffer = bufio.NewWriterSize(nil, bufferBytes)
	j.room = semaphore.NewWeighted(Backlog)
	j.queue = make(chan pending, 256)
	j.done = make(chan struct{})
	go func() {
		defer close(j.done)
		for p := range j.queue {
			if j.failure() == nil {
				err := j.write(p)
				j.mu.Lock()
				j.err = err
				j.mu.Unlock()
			}
			j.room.Release(p.weight)
		}
	}()
	return j
}

func (j *Journal) failure() error {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.err
}

// write counts an entry only once all of it is in the file.
func (j *Journal) write(p pending) error {
	j.buffer.Reset(io.NewOffsetWriter(j.file, j.size))
	w := entryWriter{w: j.buffer, offset: j.size}
	entry, err := w.entry(p.Entry, p.matrices)
	if err == nil {
		err = j.buffer.Flush()
	}
	if err != nil {
		return err
	}
	j.size, j.entries = w.offset, append(j.entries, entry)
	return nil
}

// Append queues the matrices of one grid point, which must not change
// afterwards. Its error may be that of an earlier call.
func (j *Journal) Append(index int, time float64, matrices ...*mat.Dense) error {
	weight := int64(1)
	for _, m := range matrices {
		rows, cols := m.Dims()
		weight = min(weight+8*int64(rows)*int64(cols), Backlog)
	}
	_ = j.room.Acquire(context.Background(), weight) // fails only by its context
	j.queue <- pending{Entry{Index: index, Time: time}, matrices, weight}
	return j.failure()
}

// Flush waits until all that was appended is written, or has failed.
func (j *Journal) Flush() error {
	_ = j.room.Acquire(context.Background(), Backlog)
	j.room.Release(Backlog)
	return j.failure()
}

// Entries returns the entries that were written whole, oldest first.
func (j *Journal) Entries() []Entry {
	_ = j.Flush()
	return j.entries
}

// Close ends the journal, and removes it unless a checkpoint rests on it.
func (j *Journal) Close() {
	close(j.queue)
	<-j.done
	j.file.Close()
	if !j.needed {
		os.Remove(j.file.Name())
	}
}
