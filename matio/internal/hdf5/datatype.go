package hdf5

import "math/bits"

// Kind is the kind of a datatype.
type Kind uint8

// The kinds of datatype. Other stands for any that MATLAB does not use.
const (
	Other Kind = iota
	Signed
	Unsigned
	Float
	String    // of fixed length
	Reference // to an object, by its address
	Sequence  // of characters in the global heap
)

// Type is the type of the elements of a dataset or attribute.
type Type struct {
	Kind      Kind
	Size      int // in bytes; of one part if Complex
	BigEndian bool
	Complex   bool // a compound of a real and an imaginary number
}

// IsNumber reports whether the elements are real or complex numbers.
func (t Type) IsNumber() bool { return t.Kind == Signed || t.Kind == Unsigned || t.Kind == Float }

func (t Type) elementSize() int {
	if t.Complex {
		return 2 * t.Size
	}
	return t.Size
}

// Classes of datatype in a file.
const (
	classInteger   = 0
	classFloat     = 1
	classString    = 3
	classCompound  = 6
	classReference = 7
	classSequence  = 9

	signedFlag   = 8
	sequenceSize = 16
)

func parseType(c *cursor, nested bool) Type {
	first, flags := c.int(1), c.int(3)
	t := Type{Size: c.int(4)}
	switch first & 15 {
	case classInteger:
		c.skip(4)
		if t.BigEndian = flags&1 != 0; t.Size <= 8 && bits.OnesCount(uint(t.Size)) == 1 {
			if t.Kind = Unsigned; flags&signedFlag != 0 {
				t.Kind = Signed
			}
		}
	case classFloat:
		c.skip(12)
		if t.BigEndian = flags&1 != 0; t.Size == 4 || t.Size == 8 {
			t.Kind = Float
		}
	case classString:
		t.Kind = String
	case classReference:
		if flags == 0 && t.Size == 8 {
			t.Kind = Reference
		}
	case classSequence:
		if t.Size == sequenceSize {
			t.Kind = Sequence
		}
	case classCompound:
		if flags == 2 && !nested {
			return parseComplex(c, first>>4, t)
		}
	}
	return t
}

// parseComplex reads a compound of two members, and returns other unless they are
// the parts of a complex number.
func parseComplex(c *cursor, version int, other Type) Type {
	var parts [2]Type
	for i, want := range []string{"real", "imag"} {
		if cString(c.b) != want {
			return other
		}
		var offset int
		if version >= 3 {
			c.skip(len(want) + 1)
			offset = c.int(1)
		} else {
			c.skip(8)
			offset = c.int(4)
		}
		if version == 1 {
			c.skip(28)
		}
		if parts[i] = parseType(c, true); !parts[i].IsNumber() || offset != i*parts[i].Size {
			return other
		}
	}
	if parts[0] != parts[1] || other.Size != 2*parts[0].Size {
		return other
	}
	parts[0].Complex = true
	return parts[0]
}

// encode returns the datatype message of t, in little-endian order.
func (t Type) encode() []byte {
	var b buffer
	head := func(class, flags int) { b.put(1, 0x10|class).put(3, flags).put(4, t.elementSize()) }
	switch {
	case t.Complex:
		head(classCompound, 2)
		for i, name := range []string{"real", "imag"} {
			b.padded([]byte(name)).put(4, i*t.Size).zeros(28).bytes(Type{Kind: t.Kind, Size: t.Size}.encode())
		}
	case t.Kind == Float:
		exponent := 8
		if t.Size == 8 {
			exponent = 11
		}
		const impliedLeadingBit = 0x20
		sign := 8*t.Size - 1
		head(classFloat, impliedLeadingBit|sign<<8)
		b.put(2, 0, 8*t.Size).put(1, sign-exponent, exponent, 0, sign-exponent).put(4, 1<<(exponent-1)-1)
	case t.Kind == String:
		head(classString, 0)
	case t.Kind == Reference:
		head(classReference, 0)
	case t.Kind == Sequence:
		head(classSequence, 0)
		b.bytes(Type{Kind: String, Size: 1}.encode())
	default:
		flags := 0
		if t.Kind == Signed {
			flags = signedFlag
		}
		head(classInteger, flags)
		b.put(2, 0, 8*t.Size)
	}
	return b
}
