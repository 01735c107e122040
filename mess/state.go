package mess

import (
	"bytes"
	"io"

	"github.com/gomess/gomess/mess/internal/dre"
)

// State is all that BDFDRE needs to continue a run. It marshals to a
// versioned format that later releases read.
type State struct{ state dre.State }

// MarshalBinary implements encoding.BinaryMarshaler.
func (s *State) MarshalBinary() ([]byte, error) {
	var b bytes.Buffer
	_, err := s.WriteTo(&b)
	return b.Bytes(), err
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (s *State) UnmarshalBinary(data []byte) error {
	_, err := s.ReadFrom(bytes.NewReader(data))
	return err
}

// WriteTo writes the bytes of MarshalBinary without holding them in memory.
func (s *State) WriteTo(w io.Writer) (int64, error) { return s.state.WriteTo(w) }

// ReadFrom is UnmarshalBinary for all that r holds.
func (s *State) ReadFrom(r io.Reader) (int64, error) { return s.state.ReadFrom(r) }

// checkpoint hands the state of a run to the hooks that want it.
func (h Hooks) checkpoint(s dre.Snapshot) error {
	if h.StreamCheckpoint != nil {
		if err := h.StreamCheckpoint(s); err != nil || h.Checkpoint == nil {
			return err
		}
	}
	return h.Checkpoint(&State{*s.Clone()})
}
