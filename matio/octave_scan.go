package matio

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
)

// octaveScanner finds the structure of Octave's text format, without parsing the
// numbers. A value is a "# name:" line, a "# type:" line, more such keywords, and
// then numbers, text or further values.
type octaveScanner struct {
	text     []byte
	pos      int
	expanded float64 // elements of the ranges so far
}

func openOctave(src source) (vars []node, err error) {
	text, err := src.all()
	if err != nil {
		return nil, err
	}
	text = bytes.TrimPrefix(text, []byte("\ufeff"))
	// Lengths of strings count a line break as one byte.
	if first, _, _ := bytes.Cut(text, []byte("\n")); bytes.HasSuffix(first, []byte("\r")) {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
	}
	s := &octaveScanner{text: text}
	for s.seekName() {
		v, err := s.value(0)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", 1+bytes.Count(text[:s.pos], []byte("\n")), err)
		}
		vars = append(vars, v)
	}
	return vars, nil
}

// line consumes a line.
func (s *octaveScanner) line() []byte {
	line, _, _ := bytes.Cut(s.text[s.pos:], []byte("\n"))
	s.pos = min(s.pos+len(line)+1, len(s.text))
	return line
}

// keyword consumes the next line if it is "# key: value".
func (s *octaveScanner) keyword(key string) (value string, ok bool) {
	start := s.pos
	if start < len(s.text) && isComment(s.text[start]) {
		if rest, ok := bytes.CutPrefix(bytes.TrimLeft(s.line(), "#% "), []byte(key+":")); ok {
			return string(bytes.TrimSpace(rest)), true
		}
	}
	s.pos = start
	return "", false
}

func (s *octaveScanner) at(key string) bool {
	start := s.pos
	_, ok := s.keyword(key)
	s.pos = start
	return ok
}

func (s *octaveScanner) seekName() bool {
	for s.pos < len(s.text) && !s.at("name") {
		s.line()
	}
	return s.pos < len(s.text)
}

func (s *octaveScanner) number(key string) (int, error) {
	word, _ := s.keyword(key)
	n, ok := parseCount([]byte(word))
	if !ok {
		return 0, fmt.Errorf(`want "# %s:" and a whole number`, key)
	}
	return n, nil
}

// dims reads either form of size. Only "rows" and "columns" are followed by rows.
func (s *octaveScanner) dims() (dims []int, byRows bool, err error) {
	if !s.at("ndims") {
		dims = make([]int, 2)
		if dims[0], err = s.number("rows"); err == nil {
			dims[1], err = s.number("columns")
		}
		return dims, true, err
	}
	rank, err := s.number("ndims")
	for word := range bytes.FieldsSeq(s.line()) {
		d, ok := parseCount(word)
		if dims = append(dims, d); !ok {
			rank = -1
		}
	}
	if err == nil && len(dims) != rank {
		err = errors.New("the size does not match its number of dimensions")
	}
	return dims, false, err
}

// numbers consumes the lines up to the next keyword.
func (s *octaveScanner) numbers() []byte {
	start := s.pos
	for s.pos < len(s.text) && !isComment(s.text[s.pos]) {
		s.line()
	}
	return s.text[start:s.pos]
}

// value scans the next named value.
func (s *octaveScanner) value(depth int) (v *octaveValue, err error) {
	if depth > maxDepth {
		return nil, errTooDeep
	}
	if !s.seekName() {
		return nil, errTruncated
	}
	name, _ := s.keyword("name")
	kind, ok := s.keyword("type")
	if !ok {
		return nil, fmt.Errorf(`"# type:" is missing after the name %.70q`, name)
	}
	v = &octaveValue{header: Info{Name: name}}
	switch kind = strings.TrimPrefix(kind, "global "); kind {
	case "lazy_index": // wraps a matrix
		if v, err = s.value(depth + 1); err == nil {
			v.header.Name = name
		}
	case "cell":
		err = s.cell(v, depth)
	case "scalar struct", "struct":
		err = s.structs(v, kind == "struct", depth)
	case "string", "sq_string", "null_string", "null_sq_string":
		err = s.char(v)
	case "function handle", "class":
		err = s.object(v, kind, depth)
	default:
		err = s.numeric(v, kind)
	}
	if err == nil && !v.header.Object && !v.header.Sparse {
		_, err = count(v.header.Dims)
	}
	return v, err
}

func (s *octaveScanner) values(n, depth int) (list []*octaveValue, err error) {
	for range n {
		v, err := s.value(depth + 1)
		if err != nil {
			return nil, err
		}
		list = append(list, v)
	}
	return list, nil
}

func (s *octaveScanner) cell(v *octaveValue, depth int) error {
	dims, _, err := s.dims()
	if err != nil {
		return err
	}
	n, err := count(dims)
	if err != nil {
		return err
	}
	v.header.Class, v.header.Dims = CellClass, dims
	v.children, err = s.values(n, depth)
	for _, child := range v.children {
		child.header.Name = ""
	}
	v.parse = func() (Value, error) {
		elems, err := decodeChildren(v.each)
		return &Cell{Dims: dims, Elems: elems}, err
	}
	return err
}

// structs scans a struct, or a struct array, in which each field is a cell.
func (s *octaveScanner) structs(v *octaveValue, isArray bool, depth int) (err error) {
	dims := []int{1, 1}
	if s.at("ndims") {
		if dims, _, err = s.dims(); err != nil {
			return err
		}
	}
	n, err := s.number("length")
	if err != nil {
		return err
	}
	fields, err := s.values(n, depth)
	if err != nil {
		return err
	}
	names := make([]string, n)
	for j, field := range fields {
		names[j] = field.header.Name
		if isArray && (field.header.Class != CellClass || checkCount(dims, len(field.children)) != nil) {
			return fmt.Errorf("the field %.70q does not fit a struct array of size %v", names[j], dims)
		}
	}
	if !isArray {
		dims, v.children = []int{1, 1}, fields
	} else if n > 0 {
		for i := range fields[0].children {
			for j, field := range fields {
				field.children[i].header.Name = names[j]
				v.children = append(v.children, field.children[i])
			}
		}
	}
	v.header.Class, v.header.Dims = StructClass, dims
	v.parse = func() (Value, error) {
		values, err := decodeChildren(v.each)
		if err != nil {
			return nil, err
		}
		return newStructs(dims, names, values)
	}
	return nil
}

// object passes a function handle or an object, and the values that it holds.
func (s *octaveScanner) object(v *octaveValue, kind string, depth int) error {
	class := FunctionHandle
	if name, ok := s.keyword("classname"); ok && kind == "class" {
		class = Class(name)
	}
	v.setObject(class)
	for s.pos < len(s.text) && !s.at("name") && !s.at("length") {
		if subtype, ok := s.keyword("subtype"); !ok {
			s.line()
		} else if subtype == "scopedfunction" { // its name, then a cell of its parents
			s.line()
			return s.cell(new(octaveValue), depth)
		}
	}
	if !s.at("length") {
		return nil
	}
	n, err := s.number("length")
	if err == nil {
		_, err = s.values(n, depth)
	}
	return err
}

func (s *octaveScanner) take(n int) ([]byte, error) {
	if n > len(s.text)-s.pos {
		return nil, errTruncated
	}
	b := s.text[s.pos : s.pos+n]
	s.pos += n
	s.line()
	return b, nil
}

// char reads text at once, because its size in characters depends on its content.
func (s *octaveScanner) char(v *octaveValue) error {
	dims, b, err := s.charBytes()
	if err != nil {
		return err
	}
	v.parse = func() (Value, error) { return charFromUTF8(dims, b) }
	c, err := v.parse()
	if err == nil {
		v.header.Class, v.header.Dims = CharClass, c.Info().Dims
	}
	return err
}

// charBytes returns the bytes of a character array in column-major order.
func (s *octaveScanner) charBytes() (dims []int, b []byte, err error) {
	if s.at("ndims") {
		n := 0
		if dims, _, err = s.dims(); err == nil {
			n, err = count(dims)
		}
		if err == nil {
			b, err = s.take(n)
		}
		return dims, b, err
	}
	rows, err := s.number("elements")
	if err != nil {
		return nil, nil, err
	}
	width := 0
	for i := range rows {
		n, err := s.number("length")
		if err != nil {
			return nil, nil, err
		}
		if i == 0 && n <= (len(s.text)-s.pos)/rows {
			width, b = n, make([]byte, n*rows)
		}
		row, err := s.take(n)
		if err != nil || n != width {
			return nil, nil, fmt.Errorf("a row of text does not have the length %d", n)
		}
		for j, c := range row {
			b[i+j*rows] = c
		}
	}
	return []int{rows, width}, b, nil
}
