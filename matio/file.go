package matio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unsafe"
)

// ErrNotFound is wrapped by the error for a variable or field that a file lacks.
var ErrNotFound = errors.New("no such variable or field")

// node is a value in a file that has not been decoded. Formats that can only be
// read forwards allow one call of decode or each.
type node interface {
	info() Info
	decode() (Value, error)
	// each visits the fields of a 1×1 struct or the elements of a cell. A child
	// is valid until visit returns.
	each(visit func(child node) error) error
}

// decodeChildren decodes all that each visits.
func decodeChildren(each func(visit func(node) error) error) (values []Value, err error) {
	err = each(func(child node) error {
		if err := reserve(valueBytes); err != nil {
			return err
		}
		if len(values) == cap(values) { // append would double it unasked
			if err := reserve(2 * len(values) * int(unsafe.Sizeof(Value(nil)))); err != nil {
				return err
			}
		}
		v, err := child.decode()
		values = append(values, v)
		return inPath(child.info().Name, err)
	})
	return values, err
}

// File is an open file of variables. Its methods may be called concurrently.
//
// A path names a variable, or a field within 1×1 structs, such as "eqn.A_".
type File struct {
	name     string
	format   Format
	vars     []node // can be used any number of times
	closer   io.Closer
	warnings []string
}

// Open reads the directory of the named file, which may be a pipe. A format
// that holds one matrix has one variable, named after the file.
func Open(name string) (*File, error) {
	in, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	stat, err := in.Stat()
	if err != nil || !stat.Mode().IsRegular() {
		defer in.Close()
		if err == nil && stat.IsDir() {
			return nil, fmt.Errorf("%s: is a folder, not a file", name)
		}
		return OpenReader(in, name)
	}
	f := &File{name: name, closer: in}
	if err := f.load(io.NewSectionReader(in, 0, stat.Size())); err != nil {
		in.Close()
		return nil, inPath(name, err)
	}
	return f, nil
}

// OpenReader is [Open] for a stream, such as standard input, which it reads into
// memory. Messages call the stream name.
func OpenReader(r io.Reader, name string) (*File, error) {
	f := &File{name: name}
	data, err := readAll(r)
	if err == nil {
		err = f.load(inMemory(data))
	}
	if err != nil {
		return nil, inPath(name, err)
	}
	return f, nil
}

// ReadFile opens the named file and returns its value at path, as [File.Read] does.
func ReadFile(name, path string) (Value, error) {
	f, err := Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Read(path)
}

// Close releases the file. Values already read stay valid.
func (f *File) Close() error {
	if f.closer == nil {
		return nil
	}
	return f.closer.Close()
}

// Format returns the format that the file was found to have.
func (f *File) Format() Format { return f.format }

// Warnings lists where the file may not mean what it is read as. Each names the file.
func (f *File) Warnings() []string { return f.warnings }

func (f *File) warn(text string) { f.warnings = append(f.warnings, f.name+": "+text) }

// Variables describes the variables, in the order of the file.
func (f *File) Variables() []Info {
	list := make([]Info, len(f.vars))
	for i, v := range f.vars {
		list[i] = v.info()
	}
	return list
}

// Read decodes the value at path and nothing else. The empty path stands for the
// only variable of the file.
func (f *File) Read(path string) (v Value, err error) {
	err = f.at(path, func(n node) error {
		v, err = n.decode()
		return err
	})
	if err != nil {
		return nil, err
	}
	return v, nil
}

// List describes the fields of the 1×1 struct, or the elements of the cell, at
// path without decoding them.
func (f *File) List(path string) ([]Info, error) {
	var list []Info
	err := f.inside(path, func(n node) error {
		list = append(list, n.info())
		return nil
	})
	return list, err
}

// Each decodes the elements of the cell, or the fields of the 1×1 struct, at path
// one at a time and passes them to visit. It stops at the first error.
func (f *File) Each(path string, visit func(i int, v Value) error) error {
	i := -1
	var visitErr error
	err := f.inside(path, func(n node) error {
		i++
		v, err := n.decode()
		if err != nil {
			return fmt.Errorf("element %d: %w", i+1, err)
		}
		visitErr = visit(i, v)
		return visitErr
	})
	if visitErr != nil {
		return visitErr
	}
	return err
}

func (f *File) inside(path string, visit func(node) error) error {
	return f.at(path, func(n node) error {
		if in := n.info(); in.Object || in.Class != CellClass && !in.isScalarStruct() {
			return fmt.Errorf("want a cell or a 1x1 struct, have a %v", in)
		}
		return n.each(visit)
	})
}

func (in Info) isScalarStruct() bool {
	return in.Class == StructClass && !in.Object && checkCount(in.Dims, 1) == nil
}

// at calls use with the node at path.
func (f *File) at(path string, use func(node) error) error {
	if path == "" {
		if len(f.vars) != 1 {
			return fmt.Errorf("%s: name a variable; %s", f.name, choices(f.Variables()))
		}
		return inPath(f.name, use(f.vars[0]))
	}
	// As in MATLAB, the last of several variables of one name counts.
	for i := len(f.vars) - 1; i >= 0; i-- {
		name := f.vars[i].info().Name
		if path == name || strings.HasPrefix(path, name+".") {
			fields := strings.Split(path[len(name):], ".")[1:]
			return inPath(f.name+": "+path, descend(f.vars[i], fields, use))
		}
	}
	return fmt.Errorf("%s: %s: %w; %s", f.name, path, ErrNotFound, choices(f.Variables()))
}

func descend(n node, fields []string, use func(node) error) error {
	if len(fields) == 0 {
		return use(n)
	}
	if in := n.info(); !in.isScalarStruct() {
		return fmt.Errorf("%w; %s is a %v", ErrNotFound, in.Name, in)
	}
	var others []Info
	found := false
	// The walk goes on past the field, so that a checksum at the end is verified.
	err := n.each(func(child node) error {
		if in := child.info(); found || in.Name != fields[0] {
			others = append(others, in)
			return nil
		}
		found = true
		return descend(child, fields[1:], use)
	})
	if err == nil && !found {
		return fmt.Errorf("%w; %s", ErrNotFound, choices(others))
	}
	return err
}

// choices words the names in list for an error message.
func choices(list []Info) string {
	const most = 20
	if len(list) == 0 {
		return "there is none"
	}
	var names []string
	for _, in := range list[:min(len(list), most)] {
		names = append(names, in.Name)
	}
	if len(list) > most {
		names = append(names, "...")
	}
	return "found " + strings.Join(names, ", ")
}

// truncated turns an early end of input into a message that says so.
func truncated(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errTruncated
	}
	return err
}
