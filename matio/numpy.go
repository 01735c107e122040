package matio

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
)

// pickled is the class of an array of Python objects, such as a sparse matrix that went through savez.
const pickled Class = "pickled Python"

// npyVariable is an array in NumPy's format. The library reads its header. The
// numbers take our own path, which checks the memory and converts every type.
type npyVariable struct {
	leaf
	open    func() (io.Reader, error)
	header  Info
	storage storage
	byRows  bool
}

// npyType matches the byte order, the kind and the size of a type that is no record.
var npyType = regexp.MustCompile(`^'([<>|=])([a-zA-Z])(\d*)'$`)

func openNPY(name string, open func() (io.Reader, error)) (*npyVariable, error) {
	v := &npyVariable{open: open, header: Info{Name: name, Class: "NumPy", Object: true}}
	_, h, err := v.start()
	if err != nil {
		return nil, err
	}
	m := npyType.FindStringSubmatch(h.Descr.Type)
	if m == nil {
		return v, nil
	}
	size, _ := strconv.Atoi(m[3])
	in := Info{Name: name, Dims: h.Descr.Shape, Complex: m[2] == "c"}
	if len(in.Dims) < 2 { // a row, as SciPy's savemat has it
		in.Dims = append([]int{1, 1}[:2-len(in.Dims)], in.Dims...)
	}
	switch bits := strconv.Itoa(8 * size); m[2] {
	case "O":
		v.header.Class = pickled
	case "b":
		in.Class = Logical
	case "i":
		in.Class = Class("int" + bits)
	case "u":
		in.Class = Class("uint" + bits)
	case "f", "c":
		in.Class = map[int]Class{4: Single, 8: Double}[size/in.width()]
	case "S", "U":
		if checkCount(in.Dims, 1) == nil {
			in.Class, in.Dims = CharClass, []int{1, size}
		}
	}
	st, known := classStorage[in.Class]
	if !known {
		return v, nil
	}
	if in.Class == CharClass {
		st.size = map[string]int{"S": 1, "U": 4}[m[2]]
	}
	st.bigEndian = m[1] == ">"
	v.header, v.storage, v.byRows = in, st, !h.Descr.Fortran
	_, err = count(in.Dims)
	return v, err
}

// start returns the header, and a reader of the data after it.
func (v *npyVariable) start() (_ io.Reader, _ npy.Header, err error) {
	raw, err := v.open()
	if err != nil {
		return nil, npy.Header{}, err
	}
	// The library trusts the header's length and the order of its keys.
	errHeader := errors.New("the header of a NumPy array is damaged")
	defer func() {
		if recover() != nil {
			err = errHeader
		}
	}()
	r := bufio.NewReader(raw)
	if head, _ := r.Peek(12); len(head) < 12 || head[6] > 1 && binary.LittleEndian.Uint32(head[8:]) > maxLine {
		return nil, npy.Header{}, errHeader
	}
	array, err := npy.NewReader(r)
	if err != nil {
		return nil, npy.Header{}, fmt.Errorf("%w: %w", errHeader, truncated(err))
	}
	return r, array.Header, nil
}

func (v *npyVariable) info() Info { return v.header }

// npyNumbers returns the stored numbers of v, by columns. Those of a complex array come in pairs.
func npyNumbers[T number](v *npyVariable) ([]T, error) {
	if v.header.Object {
		return nil, fmt.Errorf("want numbers, have a %v", v.header)
	}
	r, _, err := v.start()
	if err != nil {
		return nil, err
	}
	n, _ := count(v.header.Dims)
	x, err := readNumbers[T](r, n*v.header.width(), v.storage, false)
	if err == nil {
		_, err = io.Copy(io.Discard, r) // an archive checks its sum at the end
	}
	if err != nil || !v.byRows || n == 0 || n == slices.Max(v.header.Dims) {
		return x, err
	}
	if err := reserveNumbers[T](len(x)); err != nil {
		return nil, err
	}
	out := make([]T, len(x))
	reverseAxes(out, x, v.header.Dims, v.header.width(), v.header.width())
	return out, nil
}

// reverseAxes stores the row-major array src in dst by columns. An element is width
// numbers, and those along the first of dims are stride apart in dst.
func reverseAxes[T number](dst, src []T, dims []int, width, stride int) {
	step := len(src) / dims[0]
	for i := range dims[0] {
		if len(dims) == 1 {
			copy(dst[i*stride:], src[i*width:][:width])
		} else {
			reverseAxes(dst[i*stride:], src[i*step:][:step], dims[1:], width, stride*dims[0])
		}
	}
}

func (v *npyVariable) decode() (Value, error) {
	h := v.header
	if h.Object {
		return &Object{Class: h.Class}, nil
	}
	if h.Class == CharClass {
		codes, err := npyNumbers[rune](v)
		return Text(strings.TrimRight(string(codes), "\x00")), err
	}
	return decodeNumeric(h, func() (re, im []float64, err error) {
		if re, err = npyNumbers[float64](v); err != nil || !h.Complex {
			return re, nil, err
		}
		return splitPairs(re)
	}, func() (re, im []uint64, err error) {
		re, err = npyNumbers[uint64](v)
		return re, nil, err
	})
}

var errNoArrays = fmt.Errorf("%w: it is a zip archive or a workbook; unpack it, or save the sheet as CSV", errFormat)

// loadNPZ lists the arrays of an archive from NumPy's savez, or the one matrix of SciPy's save_npz.
func (f *File) loadNPZ(data *io.SectionReader) error {
	archive, err := zip.NewReader(data, data.Size())
	if err != nil {
		return fmt.Errorf("%w: it is a zip archive that is truncated or damaged", errFormat)
	}
	f.format = NPZ
	arrays := map[string]*npyVariable{}
	for _, member := range archive.File {
		name, isArray := strings.CutSuffix(member.Name, ".npy")
		if !isArray {
			return errNoArrays
		}
		// Closing a member only returns its buffers to a pool.
		if arrays[name], err = openNPY(name, func() (io.Reader, error) { return member.Open() }); err != nil {
			return inPath(name, err)
		}
		f.vars = append(f.vars, arrays[name])
	}
	if arrays["format"] == nil || arrays["shape"] == nil || arrays["data"] == nil {
		return nil
	}
	matrix, err := openSciPySparse(matrixName(f.name), arrays)
	f.format, f.vars = SciPySparse, []node{matrix}
	return err
}

func isNPY(head []byte) bool { return bytes.HasPrefix(head, npy.Magic[:]) }
