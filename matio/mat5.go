package matio

import (
	"encoding/binary"
	"fmt"
)

// The 128-byte header of versions 5 to 7.3 ends with one of these numbers.
const (
	headerBytes = 128
	version5    = 0x0100
	version73   = 0x0200
)

// Types of level 5 data elements.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
	miUTF8       = 16
	miUTF16      = 17
	miUTF32      = 18
)

// Classes and flags of level 5 arrays.
const (
	mxCell     = 1
	mxStruct   = 2
	mxObject   = 3
	mxChar     = 4
	mxSparse   = 5
	mxFunction = 16
	mxOpaque   = 17

	flagLogical = 0x200
	flagComplex = 0x800
)

// mxClasses lists the classes by their number in a file.
var mxClasses = []Class{
	mxCell: CellClass, mxStruct: StructClass, mxChar: CharClass, mxSparse: Double,
	6: Double, Single, Int8, Uint8, Int16, Uint16, Int32, Uint32, Int64, Uint64,
}

// miClasses gives the class whose storage each element type has.
var miClasses = []Class{
	miInt8: Int8, miUint8: Uint8, miInt16: Int16, miUint16: Uint16, miInt32: Int32, miUint32: Uint32,
	miSingle: Single, miDouble: Double, miInt64: Int64, miUint64: Uint64,
	miUTF8: Uint8, miUTF16: Uint16, miUTF32: Uint32,
}

// matVersion returns the version in the header that begins head, or 0.
func matVersion(head []byte) (version uint16, bigEndian bool) {
	if len(head) >= headerBytes {
		switch string(head[126:128]) {
		case "IM":
			return binary.LittleEndian.Uint16(head[124:]), false
		case "MI":
			return binary.BigEndian.Uint16(head[124:]), true
		}
	}
	return 0, false
}

// matHeader returns a little-endian header. It has no date, so that equal values
// give equal files.
func matHeader(text string, version uint16) []byte {
	b := append(fmt.Appendf(nil, "%-116s", text), make([]byte, 8)...)
	return append(binary.LittleEndian.AppendUint16(b, version), "IM"...)
}

func pad8(n int64) int64 { return (n + 7) &^ 7 }
