package dre

import (
	"bufio"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// A stored State starts with a byte that holds its version, and the gob of a
// savedState. In version 1 that is all. In version 2 its factors have no values;
// each one's L, unless shared, and its D follow as little-endian doubles. A matrix
// is stored in panels of panelColumns, each row by row, so that a panel is all
// that is ever copied.
const (
	stateVersion = 2
	panelColumns = 16
)

// WriteTo writes the stored form.
func (s *State) WriteTo(w io.Writer) (int64, error) { return snapshot{State: *s}.WriteTo(w) }

func (s snapshot) WriteTo(w io.Writer) (int64, error) {
	head := s.saved
	for i, x := range s.past {
		f := savedFactors{Rows: x.L.Rows, Rank: x.Rank(), SharesL: sharesL(s.past, i)}
		if s.from != nil {
			f.Rows = s.from.Order
		}
		head.Past = append(head.Past, f)
	}
	counted := &counter{w: w}
	out := bufio.NewWriterSize(counted, 1<<18)
	_ = out.WriteByte(stateVersion) // out keeps its first error for Flush
	if err := gob.NewEncoder(out).Encode(head); err != nil {
		return counted.bytes, err
	}
	for i, x := range s.past {
		if !head.Past[i].SharesL {
			writePanels(out, x.L, s.from)
		}
		writePanels(out, x.D, nil)
	}
	err := out.Flush()
	return counted.bytes, err
}

func writePanels(w *bufio.Writer, m dense.Mat, from *system.Coordinates) {
	row := make([]byte, 8*panelColumns)
	for j := 0; j < m.Cols; j += panelColumns {
		panel := m.ColRange(j, min(m.Cols, j+panelColumns))
		if from != nil {
			panel = from.SolutionOut(lowrank.LDL{L: panel}).L
		}
		for i := range panel.Rows {
			for k, v := range panel.Row(i) {
				binary.LittleEndian.PutUint64(row[8*k:], math.Float64bits(v))
			}
			if _, err := w.Write(row[:8*panel.Cols]); err != nil {
				return
			}
		}
	}
}

// ReadFrom reads the stored form, which must be all that r holds.
func (s *State) ReadFrom(r io.Reader) (int64, error) {
	counted := &counter{r: r}
	in := bufio.NewReaderSize(counted, 1<<18)
	version, err := in.ReadByte()
	switch {
	case errors.Is(err, io.EOF):
		return 0, errors.New("the solver state is empty")
	case err != nil:
		return 0, err
	case version < 1 || version > stateVersion:
		return counted.bytes, fmt.Errorf("the solver state has format version %d, but this release reads versions up to %d", version, stateVersion)
	}
	read, err := readState(in, version)
	if _, tooLarge := errors.AsType[*memory.Error](err); err == nil {
		*s = read
	} else if !tooLarge {
		err = fmt.Errorf("the solver state is damaged: %w", err)
	}
	return counted.bytes, err
}

var errShape = errors.New("a factor has the wrong size")

// readState reads what follows the version. Given a bufio.Reader, gob takes no more than its own.
func readState(r *bufio.Reader, version byte) (s State, err error) {
	if err := gob.NewDecoder(r).Decode(&s.saved); err != nil {
		return s, err
	}
	for i, f := range s.saved.Past {
		var x lowrank.LDL
		if version == 1 {
			x, err = f.inline()
		} else {
			x, err = f.read(r, s.past[:i])
		}
		if err != nil {
			return s, err
		}
		s.past = append(s.past, x)
	}
	s.saved.Past = nil
	if _, err := r.ReadByte(); !errors.Is(err, io.EOF) {
		return s, errors.Join(errors.New("it does not end after its last factor"), err)
	}
	return s, nil
}

func (f savedFactors) inline() (lowrank.LDL, error) {
	holds := func(values []float64, rows int) bool { return float64(len(values)) == float64(rows)*float64(f.Rank) }
	if f.Rows < 0 || f.Rank < 0 || !holds(f.L, f.Rows) || !holds(f.D, f.Rank) {
		return lowrank.LDL{}, errShape
	}
	return lowrank.LDL{
		L: dense.Mat{Rows: f.Rows, Cols: f.Rank, Stride: f.Rank, Data: f.L},
		D: dense.Mat{Rows: f.Rank, Cols: f.Rank, Stride: f.Rank, Data: f.D},
	}, nil
}

func (f savedFactors) read(r io.Reader, before []lowrank.LDL) (x lowrank.LDL, err error) {
	if !f.SharesL {
		x.L, err = readPanels(r, f.Rows, f.Rank)
	} else if len(before) > 0 {
		x.L = before[len(before)-1].L
	}
	if err != nil {
		return x, err
	}
	if x.L.Rows != f.Rows || x.L.Cols != f.Rank {
		return x, errShape
	}
	x.D, err = readPanels(r, f.Rank, f.Rank)
	return x, err
}

func readPanels(r io.Reader, rows, cols int) (dense.Mat, error) {
	if rows < 0 || cols < 0 || rows == 0 && cols > 0 {
		return dense.Mat{}, errShape
	}
	if err := memory.Check("the solver state", 8*float64(rows)*float64(cols)); err != nil {
		return dense.Mat{}, err
	}
	m, row := dense.Stale(rows, cols), make([]byte, 8*panelColumns)
	for j := 0; j < cols; j += panelColumns {
		panel := m.ColRange(j, min(cols, j+panelColumns))
		for i := range rows {
			if _, err := io.ReadFull(r, row[:8*panel.Cols]); err != nil {
				return m, err
			}
			values := panel.Row(i)
			for k := range values {
				values[k] = math.Float64frombits(binary.LittleEndian.Uint64(row[8*k:]))
			}
		}
	}
	return m, nil
}

// counter counts the bytes that pass to w or from r.
type counter struct {
	w     io.Writer
	r     io.Reader
	bytes int64
}

func (c *counter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.bytes += int64(n)
	return n, err
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.bytes += int64(n)
	return n, err
}
