package dre

import (
	"bytes"
	"io"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/mess/internal/linalg/dense"
	"github.com/gomess/gomess/mess/internal/linalg/lowrank"
	"github.com/gomess/gomess/mess/internal/system"
)

// pastOnOneBasis returns two solutions on a strided basis of k columns, and two others.
func pastOnOneBasis(n, k int) []lowrank.LDL {
	l, d := dense.Gaussian(n, k+5), dense.Gaussian(k, 2*k)
	return []lowrank.LDL{
		{L: l.ColRange(0, k), D: d.ColRange(0, k)},
		{L: l.ColRange(0, k), D: d.ColRange(k, 2*k)},
		{L: l.ColRange(0, 2), D: d.Slice(0, 2, 0, 2)},
		lowrank.Zero(n),
	}
}

func TestStateKeepsASharedFactorOnce(t *testing.T) {
	const n, k = 700, 37
	past := pastOnOneBasis(n, k)
	c := system.Coordinates{Units: system.Units{Solution: slices.Repeat([]float64{4, 0.5}, n/2)}, Order: n}
	view := snapshot{State{savedState{Done: 3}, past}, &c}
	var streamed bytes.Buffer
	size, err := view.WriteTo(&streamed)
	if values := int64(8 * (n*(k+2) + 2*k*k + 4)); err != nil || size != int64(streamed.Len()) || size > values+2000 {
		t.Fatalf("%d bytes for %d of values: %v", size, values, err)
	}
	if copied, _ := view.Clone().MarshalBinary(); !bytes.Equal(copied, streamed.Bytes()) {
		t.Error("a State of its own is stored differently")
	}
	var s State
	if read, err := s.ReadFrom(&streamed); err != nil || read != size || s.saved.Done != 3 || len(s.past) != len(past) {
		t.Fatalf("%d bytes and %d solutions were read: %v", read, len(s.past), err)
	}
	back, _ := s.factors(c)
	for i, x := range past {
		if !mat.Equal(s.past[i].L.Gonum(), c.SolutionOut(x).L.Gonum()) || !mat.Equal(back[i].L.Gonum(), x.L.Gonum()) ||
			!mat.Equal(back[i].D.Gonum(), x.D.Gonum()) || sharesL(back, i) != (i == 1) {
			t.Errorf("solution %d has changed", i)
		}
	}
}

func TestStateOutlivesTheSteppersMemory(t *testing.T) {
	past := pastOnOneBasis(20, 3)
	s := snapshot{State{past: past}, &system.Coordinates{Order: 20}}.Clone()
	before, _ := s.MarshalBinary()
	past[0].L.Zero()
	past[1].D.Zero()
	if after, _ := s.MarshalBinary(); !bytes.Equal(before, after) {
		t.Error("the State changed with the stepper")
	}
}

func TestStreamingAStateCopiesNoFactor(t *testing.T) {
	const n, k = 20000, 40
	view := snapshot{State{past: pastOnOneBasis(n, k)}, &system.Coordinates{Order: n}}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	size, err := view.WriteTo(io.Discard)
	runtime.ReadMemStats(&after)
	if taken := int64(after.TotalAlloc - before.TotalAlloc); err != nil || taken > size/8 {
		t.Errorf("%d bytes were allocated to write %d: %v", taken, size, err)
	}
}

func TestDamagedStateIsAnError(t *testing.T) {
	good, _ := (&State{past: pastOnOneBasis(3, 2)}).MarshalBinary()
	for i := range good {
		if new(State).UnmarshalBinary(good[:i]) == nil {
			t.Errorf("%d of %d bytes passed for a state", i, len(good))
		}
		flipped := slices.Clone(good)
		flipped[i] ^= 0x41
		var s State
		if s.UnmarshalBinary(flipped) != nil {
			continue
		}
		for _, x := range s.past {
			if x.D.Rows != x.Rank() || len(x.L.Data) != x.L.Rows*x.Rank() {
				t.Errorf("byte %d: the factors do not fit together", i)
			}
		}
	}
	if new(State).UnmarshalBinary(append(good, 0)) == nil {
		t.Error("a byte too many went unnoticed")
	}
}

func (s *State) MarshalBinary() ([]byte, error) {
	var b bytes.Buffer
	_, err := s.WriteTo(&b)
	return b.Bytes(), err
}

func (s *State) UnmarshalBinary(data []byte) error {
	_, err := s.ReadFrom(bytes.NewReader(data))
	return err
}
