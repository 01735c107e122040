package matio

import (
	"fmt"
	"strings"
	"unicode/utf16"
)

// Class is the name of a MATLAB class.
type Class string

// The classes that have a [Value] of their own. An [Object] has any other.
const (
	Double      Class = "double"
	Single      Class = "single"
	Int8        Class = "int8"
	Uint8       Class = "uint8"
	Int16       Class = "int16"
	Uint16      Class = "uint16"
	Int32       Class = "int32"
	Uint32      Class = "uint32"
	Int64       Class = "int64"
	Uint64      Class = "uint64"
	Logical     Class = "logical"
	CharClass   Class = "char"
	CellClass   Class = "cell"
	StructClass Class = "struct"
	// FunctionHandle is the class of the [Object] that stands for a function handle.
	FunctionHandle Class = "function_handle"
)

// Value is a MATLAB array: a *[Numeric], *[Sparse], *[Char], *[Struct],
// *[StructArray], *[Cell], *[Object] or, for writing only, a *[CellStream].
type Value interface {
	// Info describes the value. Its Name is empty.
	Info() Info
}

// Info describes a value without its data.
type Info struct {
	Name    string // of the variable or field
	Class   Class
	Dims    []int // at least two; nil for an object
	Sparse  bool
	Complex bool
	Object  bool // an object or function handle, of which only the class is known
}

// String returns a description such as "3x3 sparse double".
func (in Info) String() string {
	if in.Object {
		return string(in.Class) + " object"
	}
	text := strings.ReplaceAll(strings.Trim(fmt.Sprint(in.Dims), "[]"), " ", "x")
	if in.Sparse {
		text += " sparse"
	}
	if in.Complex {
		text += " complex"
	}
	return text + " " + string(in.Class)
}

// Numeric is a full numeric or logical array.
type Numeric struct {
	Class Class // empty means Double
	Dims  []int
	// Re and Im hold the elements in column-major order, whatever the class.
	// Im is nil for a real array.
	Re, Im []float64
	// Exact holds the bits of an Int64 or Uint64 array, real parts first, since
	// a float64 rounds them beyond 2⁵³. If it is nil, Re and Im are written.
	Exact []uint64
}

// Info implements [Value].
func (a *Numeric) Info() Info {
	in := Info{Class: a.Class, Dims: a.Dims, Complex: a.Im != nil}
	if in.Class == "" {
		in.Class = Double
	}
	return in
}

// Sparse is a sparse matrix in compressed columns: column j has its entries at
// positions ColPtr[j] to ColPtr[j+1]-1 of RowIndex, Re and Im, by rising row.
type Sparse struct {
	Rows, Cols       int
	ColPtr, RowIndex []int
	Re, Im           []float64 // Im is nil for a real matrix
	Logical          bool
}

// Info implements [Value].
func (s *Sparse) Info() Info {
	in := Info{Class: Double, Dims: []int{s.Rows, s.Cols}, Sparse: true, Complex: s.Im != nil}
	if s.Logical {
		in.Class = Logical
	}
	return in
}

// Char is a character array.
type Char struct {
	Dims []int
	Data []uint16 // UTF-16 code units in column-major order
}

// Info implements [Value].
func (c *Char) Info() Info { return Info{Class: CharClass, Dims: c.Dims} }

// lines returns the rows of c, trailing blanks included.
func (c *Char) lines() []string {
	if len(c.Data) == 0 {
		return nil
	}
	var lines []string
	for _, row := range splitRows(c.Data, c.Dims[0]) {
		lines = append(lines, string(utf16.Decode(row)))
	}
	return lines
}

// String returns the rows of c, joined by newlines.
func (c *Char) String() string { return strings.Join(c.lines(), "\n") }

// Field is a named value: a field of a struct or a variable of a file.
type Field struct {
	Name  string
	Value Value
}

// Struct is a 1×1 struct. The zero value has no fields.
type Struct struct {
	Fields []Field
}

// Info implements [Value].
func (*Struct) Info() Info { return Info{Class: StructClass, Dims: []int{1, 1}} }

// Get returns the named field, or nil if there is none or s is nil.
func (s *Struct) Get(name string) Value {
	if s == nil {
		return nil
	}
	for _, f := range s.Fields {
		if f.Name == name {
			return f.Value
		}
	}
	return nil
}

// Set replaces the named field, or else appends it, and returns s.
func (s *Struct) Set(name string, v Value) *Struct {
	for i, f := range s.Fields {
		if f.Name == name {
			s.Fields[i].Value = v
			return s
		}
	}
	s.Fields = append(s.Fields, Field{name, v})
	return s
}

// StructArray is an array of structs. A 1×1 array is read as a [Struct].
type StructArray struct {
	Dims  []int
	Names []string
	Elems []*Struct // column-major; each has the fields Names, in that order
}

// Info implements [Value].
func (s *StructArray) Info() Info { return Info{Class: StructClass, Dims: s.Dims} }

// Cell is a cell array.
type Cell struct {
	Dims  []int
	Elems []Value // column-major
}

// Info implements [Value].
func (c *Cell) Info() Info { return Info{Class: CellClass, Dims: c.Dims} }

// Object stands for an object or function handle, which only MATLAB can
// interpret. It cannot be written.
type Object struct {
	Class Class
}

// Info implements [Value].
func (o *Object) Info() Info { return Info{Class: o.Class, Object: true} }

// Scalar returns x as a 1×1 double.
func Scalar(x float64) *Numeric { return Row([]float64{x}) }

// Row returns a 1×n double that shares x.
func Row(x []float64) *Numeric { return &Numeric{Class: Double, Dims: []int{1, len(x)}, Re: x} }

// Empty returns MATLAB's [].
func Empty() *Numeric { return &Numeric{Class: Double, Dims: []int{0, 0}} }

// Bool returns b as a 1×1 logical.
func Bool(b bool) *Numeric {
	a := &Numeric{Class: Logical, Dims: []int{1, 1}, Re: []float64{0}}
	if b {
		a.Re[0] = 1
	}
	return a
}

// Text returns s as a character row, which is 0×0 if s is empty.
func Text(s string) *Char {
	if s == "" {
		return &Char{Dims: []int{0, 0}}
	}
	units := utf16.Encode([]rune(s))
	return &Char{Dims: []int{1, len(units)}, Data: units}
}

// newStructs returns the struct or struct array whose fields are values, listed
// element by element.
func newStructs(dims []int, names []string, values []Value) (Value, error) {
	n, err := count(dims)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 && n > maxUnbacked {
		return nil, fmt.Errorf("%d structs without fields pass the limit of %d", n, maxUnbacked)
	}
	elems := make([]*Struct, n)
	for i := range elems {
		elems[i] = &Struct{Fields: make([]Field, len(names))}
		for j, name := range names {
			elems[i].Fields[j] = Field{name, values[i*len(names)+j]}
		}
	}
	if n == 1 {
		return elems[0], nil
	}
	return &StructArray{Dims: dims, Names: names, Elems: elems}, nil
}
