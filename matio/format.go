package matio

import (
	"bytes"
	"errors"
	"io"
)

// Format is a file format.
type Format string

// The formats that can be read. [Write] takes Auto and the MAT formats.
const (
	// Auto writes MAT7, unless a variable passes its 2 GiB; then it writes MAT73.
	Auto Format = ""
	// MAT4 holds only two-dimensional doubles, full or sparse, and text.
	MAT4 Format = "MAT 4"
	// MAT6 is the level 5 format without compression, as from save -v6.
	MAT6 Format = "MAT 6"
	// MAT7 is the level 5 format with compression, as from save -v7.
	MAT7 Format = "MAT 7"
	// MAT73 is the format based on HDF5, as from save -v7.3.
	MAT73 Format = "MAT 7.3"
	// OctaveText is what Octave's save writes by default.
	OctaveText Format = "Octave text"
	// MatrixMarket is the NIST exchange format.
	MatrixMarket Format = "Matrix Market"
)

func readAll(r io.Reader) (*io.SectionReader, error) {
	data, err := io.ReadAll(r)
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), truncated(err)
}

// load recognizes the format of data and reads its directory.
func (f *File) load(data *io.SectionReader) (err error) {
	head := make([]byte, min(data.Size(), 1024))
	if _, err := data.ReadAt(head, 0); err != nil {
		return truncated(err)
	}
	if version, bigEndian := matVersion(head); version == version5 {
		f.vars, f.format, err = openMAT5(data, bigEndian)
		return err
	}
	return errors.New("not a MAT-file of version 5 to 7")
}
