package matio

import (
	"slices"
	"unicode/utf16"
	"unicode/utf8"
)

// charFromCodes returns the array of the column-major characters codes. Programs
// differ in whether dims counts one or two for a character beyond 16 bits.
func charFromCodes(dims []int, codes []rune) (Value, error) {
	if err := reserveNumbers[uint16](len(codes)); err != nil {
		return nil, err
	}
	units := appendUnits(make([]uint16, 0, len(codes)), codes)
	if checkCount(dims, len(units)) == nil {
		return &Char{Dims: dims, Data: units}, nil
	}
	if err := checkCount(dims, len(codes)); err != nil {
		return nil, err
	}
	var rows [][]uint16
	for _, row := range splitRows(codes, dims[0]) {
		rows = append(rows, appendUnits(nil, row))
	}
	return charFromRows(rows), nil
}

// charFromUTF8 is charFromCodes for UTF-8, where dims may also count bytes, as
// in Octave. Bytes that are not UTF-8 are taken as Latin-1.
func charFromUTF8(dims []int, b []byte) (Value, error) {
	if err := reserveNumbers[rune](len(b)); err != nil {
		return nil, err
	}
	if checkCount(dims, len(b)) != nil {
		return charFromCodes(dims, []rune(string(b)))
	}
	codes := make([]rune, len(b))
	convert(codes, b)
	if !slices.ContainsFunc(b, func(c byte) bool { return c >= utf8.RuneSelf }) || len(dims) > 2 {
		return charFromCodes(dims, codes)
	}
	var rows [][]uint16
	for _, row := range splitRows(b, dims[0]) {
		if !utf8.Valid(row) {
			return charFromCodes(dims, codes)
		}
		rows = append(rows, Text(string(row)).Data)
	}
	return charFromRows(rows), nil
}

// unpackUTF8 repairs text from save -v6, where MATLAB in a UTF-8 locale puts the
// two bytes of a character such as é into one 16-bit word. It changes nothing
// unless every word beyond ASCII is such a pair.
func unpackUTF8(codes []rune) {
	unpacked := slices.Clone(codes)
	for i, c := range codes {
		if c < utf8.RuneSelf {
			continue
		}
		var size int
		if unpacked[i], size = utf8.DecodeRune([]byte{byte(c >> 8), byte(c)}); size != 2 {
			return
		}
	}
	copy(codes, unpacked)
}

// appendUnits encodes as UTF-16, but keeps surrogates that are already there.
func appendUnits(units []uint16, codes []rune) []uint16 {
	for _, c := range codes {
		if c > 0xffff {
			units = utf16.AppendRune(units, c)
		} else {
			units = append(units, uint16(c))
		}
	}
	return units
}

// splitRows returns the n rows of the column-major array x.
func splitRows[T any](x []T, n int) [][]T {
	rows := make([][]T, n)
	for k, c := range x {
		rows[k%n] = append(rows[k%n], c)
	}
	return rows
}

// charFromRows stacks rows, padded with blanks.
func charFromRows(rows [][]uint16) *Char {
	width := 0
	for _, row := range rows {
		width = max(width, len(row))
	}
	c := &Char{Dims: []int{len(rows), width}, Data: slices.Repeat([]uint16{' '}, len(rows)*width)}
	for i, row := range rows {
		for j, unit := range row {
			c.Data[i+j*len(rows)] = unit
		}
	}
	return c
}
