package mess

import (
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"

	"github.com/gomess/gomess/mess/internal/dense"
	"github.com/gomess/gomess/mess/internal/lowrank"
)

// stateVersion is the first byte of a marshalled State.
const stateVersion = 1

// State is all that BDFDRE needs to continue a run. It marshals to a
// versioned format that later releases read.
type State struct{ saved savedState }

// savedState is the stored form: its field names are part of the format.
type savedState struct {
	Done    int            // steps of the schedule, start-up included
	Past    []savedFactors // newest first
	Steps   []StepStats    // of the grid steps done, in the order of solving
	Pending StepStats      // of the start-up steps since the last grid point
	Solvers []string       // that have run, in order of first use
	Missed  int            // steps that missed the tolerance
	Reason  string         // about the first of them
}

// savedFactors holds L and D row by row.
type savedFactors struct {
	Rows, Rank int
	L, D       []float64
}

func saveFactors(c coordinates, past []lowrank.LDL) []savedFactors {
	saved := make([]savedFactors, len(past))
	for i, x := range past {
		x = c.solutionOut(x)
		saved[i] = savedFactors{Rows: x.L.Rows, Rank: x.Rank(), L: x.L.Clone().Data, D: x.D.Clone().Data}
	}
	return saved
}

// factors returns the past solutions, if they are whole and of order n.
func (s savedState) factors(n int) ([]lowrank.LDL, bool) {
	past := make([]lowrank.LDL, len(s.Past))
	for i, f := range s.Past {
		if f.Rows != n || f.Rank < 0 || f.Rank > len(f.L) || len(f.L) != n*f.Rank || len(f.D) != f.Rank*f.Rank {
			return nil, false
		}
		past[i] = lowrank.LDL{L: dense.New(n, f.Rank), D: dense.New(f.Rank, f.Rank)}
		copy(past[i].L.Data, f.L)
		copy(past[i].D.Data, f.D)
	}
	return past, len(past) > 0
}

// MarshalBinary implements encoding.BinaryMarshaler.
func (s *State) MarshalBinary() ([]byte, error) {
	buf := bytes.NewBuffer([]byte{stateVersion})
	err := gob.NewEncoder(buf).Encode(s.saved)
	return buf.Bytes(), err
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (s *State) UnmarshalBinary(data []byte) error {
	if len(data) == 0 {
		return errors.New("the solver state is empty")
	}
	if data[0] != stateVersion {
		return fmt.Errorf("the solver state has format version %d, but this release reads version %d", data[0], stateVersion)
	}
	*s = State{}
	if err := gob.NewDecoder(bytes.NewReader(data[1:])).Decode(&s.saved); err != nil {
		return fmt.Errorf("the solver state is damaged: %w", err)
	}
	return nil
}
