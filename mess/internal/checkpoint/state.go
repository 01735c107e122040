package checkpoint

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"slices"
)

// A state file is the magic text, the version and the length of the header as
// 32-bit little-endian numbers, the header in JSON, the payload, and the CRC-32C
// of all that. The version also covers the layout of the journal.
const (
	magic   = "gomess checkpoint\n"
	version = 1
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// ErrDamaged means that a file of the folder fails its checks.
var ErrDamaged = errors.New("the checkpoint is damaged")

// ErrPostponed means that a state could not take the place of the one before,
// which still holds. The run can go on, and store a later one.
var ErrPostponed = errors.New("the checkpoint could not be replaced")

// State is what a run needs, besides its journal, to continue.
type State struct {
	// Fingerprint holds a digest of each input, by name.
	Fingerprint map[string]string `json:"fingerprint"`
	// Step is the number of grid steps done.
	Step int `json:"step"`
	// Solved marks a run that has nothing left to do but write its result.
	Solved bool `json:"solved,omitempty"`
	// Payload belongs to the caller.
	Payload []byte `json:"-"`

	// Journal and JournalSize are set by Store.
	Journal     int   `json:"journal"`
	JournalSize int64 `json:"journal_size"`
}

// Store makes s, with all that was appended to j, the folder's checkpoint.
func (f *Folder) Store(s *State, j *Journal) error {
	if err := j.Flush(); err != nil {
		return err
	}
	if err := j.file.Sync(); err != nil {
		return err
	}
	s.Journal, s.JournalSize = j.number, j.size
	temp, err := f.writeTemporary(f.file(stateName), func(w *os.File) error { return s.encode(w) })
	if err != nil {
		return err
	}
	if err := rename(temp, f.file(stateName)); err != nil {
		os.Remove(temp)
		return fmt.Errorf("%w: %w", ErrPostponed, errors.Unwrap(err))
	}
	j.needed = true
	os.Remove(f.file(journalNames[1-j.number]))
	return nil
}

// Load returns the folder's checkpoint, or nil if it has none.
func (f *Folder) Load() (*State, error) {
	data, err := os.ReadFile(f.file(stateName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return decode(data)
}

func (s *State) encode(w io.Writer) error {
	header, err := json.Marshal(s)
	if err != nil {
		return err
	}
	head := binary.LittleEndian.AppendUint32([]byte(magic), version)
	head = binary.LittleEndian.AppendUint32(head, uint32(len(header)))
	head = append(head, header...)
	sum := crc32.Update(crc32.Checksum(head, castagnoli), castagnoli, s.Payload)
	for _, part := range [][]byte{head, s.Payload, binary.LittleEndian.AppendUint32(nil, sum)} {
		if _, err := w.Write(part); err != nil {
			return err
		}
	}
	return nil
}

func decode(data []byte) (*State, error) {
	rest, ok := bytes.CutPrefix(data, []byte(magic))
	if !ok || len(rest) < 12 {
		return nil, fmt.Errorf("%w: it lacks its header", ErrDamaged)
	}
	if v := binary.LittleEndian.Uint32(rest); v != version {
		return nil, fmt.Errorf("the checkpoint has format %d, and this gomess reads format %d", v, version)
	}
	end := len(data) - 4
	if crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	length, rest := int64(binary.LittleEndian.Uint32(rest[4:])), rest[8:len(rest)-4]
	s := new(State)
	if length > int64(len(rest)) || json.Unmarshal(rest[:length], s) != nil || s.Journal < 0 || s.Journal >= len(journalNames) {
		return nil, fmt.Errorf("%w: its header makes no sense", ErrDamaged)
	}
	s.Payload = rest[length:]
	return s, nil
}

// Differences lists, in order, the inputs whose digests are not those of s.
func (s *State) Differences(fingerprint map[string]string) []string {
	var names []string
	for _, side := range []map[string]string{fingerprint, s.Fingerprint} {
		for name := range side {
			if fingerprint[name] != s.Fingerprint[name] {
				names = append(names, name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
