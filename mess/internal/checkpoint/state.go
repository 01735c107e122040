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

	// Journal and JournalSize are set by Store.
	Journal     int   `json:"journal"`
	JournalSize int64 `json:"journal_size"`

	payloadAt, payloadSize int64
}

// PayloadSize returns the bytes of a state that was stored or loaded.
func (s *State) PayloadSize() int64 { return s.payloadSize }

// Store makes s, with the caller's payload and all that was appended to j, the folder's checkpoint.
func (f *Folder) Store(s *State, payload io.WriterTo, j *Journal) error {
	if err := j.Flush(); err != nil {
		return err
	}
	if err := j.file.Sync(); err != nil {
		return err
	}
	s.Journal, s.JournalSize = j.number, j.size
	temp, err := f.writeTemporary(f.file(stateName), func(w *os.File) error { return s.encode(w, payload) })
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

// Load checks and returns the folder's checkpoint, or nil if it has none.
func (f *Folder) Load() (*State, error) {
	file, err := os.Open(f.file(stateName))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	return decode(file, info.Size())
}

// ReadPayload calls read with the payload of s, which Load has returned.
func (f *Folder) ReadPayload(s *State, read func(io.Reader) error) error {
	file, err := os.Open(f.file(stateName))
	if err != nil {
		return err
	}
	defer file.Close()
	return read(io.NewSectionReader(file, s.payloadAt, s.payloadSize))
}

func (s *State) encode(w io.Writer, payload io.WriterTo) error {
	header, err := json.Marshal(s)
	if err != nil {
		return err
	}
	head := binary.LittleEndian.AppendUint32([]byte(magic), version)
	head = binary.LittleEndian.AppendUint32(head, uint32(len(header)))
	head = append(head, header...)
	sum := crc32.New(castagnoli)
	summed := io.MultiWriter(w, sum)
	if _, err := summed.Write(head); err != nil {
		return err
	}
	s.payloadAt = int64(len(head))
	if s.payloadSize, err = payload.WriteTo(summed); err != nil {
		return err
	}
	return binary.Write(w, binary.LittleEndian, sum.Sum32())
}

func decode(file io.ReaderAt, size int64) (*State, error) {
	const headerAt = int64(len(magic) + 8)
	end := size - sumBytes
	head, stored := make([]byte, headerAt), make([]byte, sumBytes)
	if _, err := file.ReadAt(head, 0); err != nil || end < headerAt || !bytes.HasPrefix(head, []byte(magic)) {
		return nil, fmt.Errorf("%w: it lacks its header", ErrDamaged)
	}
	if v := binary.LittleEndian.Uint32(head[len(magic):]); v != version {
		return nil, fmt.Errorf("the checkpoint has format %d, and this gomess reads format %d", v, version)
	}
	sum := crc32.New(castagnoli)
	if _, err := io.CopyBuffer(sum, io.NewSectionReader(file, 0, end), make([]byte, bufferBytes)); err != nil {
		return nil, err
	}
	if _, err := file.ReadAt(stored, end); err != nil || sum.Sum32() != binary.LittleEndian.Uint32(stored) {
		return nil, fmt.Errorf("%w: its checksum is wrong", ErrDamaged)
	}
	length := int64(binary.LittleEndian.Uint32(head[len(magic)+4:]))
	s := &State{payloadAt: headerAt + length, payloadSize: end - headerAt - length}
	if s.payloadSize < 0 || json.NewDecoder(io.NewSectionReader(file, headerAt, length)).Decode(s) != nil ||
		s.Journal < 0 || s.Journal >= len(journalNames) {
		return nil, fmt.Errorf("%w: its header makes no sense", ErrDamaged)
	}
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
