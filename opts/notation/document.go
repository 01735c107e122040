package notation

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/gomess/gomess/matio"
)

// Document is an open file of named values: a JSON object, or any file that matio reads.
type Document struct {
	// Name is what messages call the document.
	Name string
	// Dir is the folder that its references are relative to.
	Dir string
	// One of JSON and File is set.
	JSON *matio.Struct
	File *matio.File
}

// maxJSONSize bounds a JSON file, whose values take many times its size in memory.
const maxJSONSize = 256 << 20

// Open opens the named file, which may be a pipe, and tells JSON by its content.
func Open(name string) (*Document, error) {
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	stat, err := f.Stat()
	switch {
	case err != nil:
		return nil, err
	case stat.IsDir():
		return nil, fmt.Errorf("%s is a folder, not a file", name)
	case !stat.Mode().IsRegular():
		return OpenReader(f, name)
	}
	d := &Document{Name: name, Dir: filepath.Dir(name)}
	return d, d.load(f, func(io.Reader) (*matio.File, error) { return matio.Open(name) })
}

// OpenReader is Open for a stream, whose references are relative to the working directory.
func OpenReader(r io.Reader, name string) (*Document, error) {
	d := &Document{Name: name}
	return d, d.load(r, func(r io.Reader) (*matio.File, error) { return matio.OpenReader(r, name) })
}

func (d *Document) load(r io.Reader, openFile func(io.Reader) (*matio.File, error)) (err error) {
	buffered := bufio.NewReader(r)
	head, _ := buffered.Peek(buffered.Size()) // a failure shows again in the reads below
	head = bytes.TrimSpace(decodeText(head))
	named := strings.EqualFold(filepath.Ext(d.Name), ".json")
	if !named && (len(head) == 0 || !bytes.ContainsAny(head[:1], "{/")) {
		d.File, err = openFile(buffered)
		return err
	}
	data, err := io.ReadAll(io.LimitReader(buffered, maxJSONSize+1))
	if err != nil {
		return err
	}
	if len(data) > maxJSONSize {
		return fmt.Errorf("%s: JSON is limited to %d MiB; keep large matrices in files of their own", d.Name, maxJSONSize>>20)
	}
	v, err := ParseJSON(data)
	if err != nil {
		return fmt.Errorf("%s: %w", d.Name, err)
	}
	if d.JSON, _ = Unwrap(v).(*matio.Struct); d.JSON == nil {
		return fmt.Errorf("%s: must hold a JSON object in braces, not %s", d.Name, Describe(v))
	}
	return nil
}

// Close releases the file. Values already read stay valid.
func (d *Document) Close() error {
	if d.File == nil {
		return nil
	}
	return d.File.Close()
}

// Warnings returns those of the File.
func (d *Document) Warnings() []string {
	if d.File == nil {
		return nil
	}
	return d.File.Warnings()
}

// List describes the fields of the struct at path, or the document's own values
// if path is empty.
func (d *Document) List(path string) ([]matio.Info, error) {
	switch {
	case d.File != nil && path == "":
		return d.File.Variables(), nil
	case d.File != nil:
		return d.File.List(path)
	}
	v, err := d.Read(path)
	if err != nil {
		return nil, err
	}
	s, ok := v.(*matio.Struct)
	if !ok {
		return nil, fmt.Errorf("%s: %s must be a struct, not %s", d.Name, path, Describe(v))
	}
	infos := make([]matio.Info, len(s.Fields))
	for i, f := range s.Fields {
		infos[i] = f.Value.Info()
		infos[i].Name = f.Name
	}
	return infos, nil
}

// Read returns the value at a path such as "eqn.A_". The empty path stands for
// the JSON object, or for a file's only variable.
func (d *Document) Read(path string) (matio.Value, error) {
	if d.File != nil {
		return d.File.Read(path)
	}
	var v matio.Value = d.JSON
	for rest := path; rest != ""; {
		s, _ := v.(*matio.Struct)
		if whole := s.Get(rest); whole != nil {
			return whole, nil
		}
		var name string
		name, rest, _ = strings.Cut(rest, ".")
		if v = s.Get(name); v == nil {
			return nil, fmt.Errorf("%s: %s: %w", d.Name, path, matio.ErrNotFound)
		}
	}
	return v, nil
}
