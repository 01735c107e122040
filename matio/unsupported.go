package matio

import (
	"errors"
	"io"
)

func openMAT73(*io.SectionReader) ([]node, error) {
	return nil, errors.New("version 7.3 cannot be read; write the file again with save -v7")
}

func openOctave(source) ([]node, error) {
	return nil, errors.New("text from Octave cannot be read; write the file again with save -v7")
}
