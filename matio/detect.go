package matio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gomess/gomess/matio/memory"
)

// headBytes is how much of a file is searched for the marks of its format.
const headBytes = 1 << 14

// source is the content of a file, which can be read any number of times.
type source struct {
	data     *io.SectionReader
	gzipped  bool
	encoding encoding.Encoding // nil for bytes and UTF-8
}

func (s source) open() (r io.Reader, err error) {
	r = io.NewSectionReader(s.data, 0, s.data.Size())
	if s.gzipped {
		if r, err = gzip.NewReader(bufio.NewReaderSize(r, blockBytes)); err != nil {
			return nil, damaged(err)
		}
		r = inflating{r}
	}
	if s.encoding != nil {
		r = s.encoding.NewDecoder().Reader(r)
	}
	return r, nil
}

// room bounds the length of the content.
func (s source) room() int64 {
	if s.gzipped {
		return s.data.Size() * maxInflate
	}
	return s.data.Size()
}

func (s source) head() ([]byte, error) {
	r, err := s.open()
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(r, headBytes))
}

func (s source) all() ([]byte, error) {
	r, err := s.open()
	if err != nil {
		return nil, err
	}
	return readAll(r)
}

// endsInNumber reports whether the last character of a text could go on as a
// number. Compressed text has a checksum to show that it is whole.
func (s source) endsInNumber() bool {
	tail := make([]byte, 4) // a character in any encoding
	n, _ := s.data.ReadAt(tail, max(s.data.Size()-4, 0))
	tail = bytes.TrimRight(tail[:n], "\x00")
	return !s.gzipped && len(tail) > 0 && strings.IndexByte("0123456789.", tail[len(tail)-1]) >= 0
}

// seekable returns the content for random access.
func (s source) seekable() (*io.SectionReader, error) {
	if !s.gzipped {
		return s.data, nil
	}
	data, err := s.all()
	return inMemory(data), err
}

func readAll(r io.Reader) ([]byte, error) {
	var blocks [][]byte
	for total := 0; total <= maxInMemory; {
		size := min(max(total, 512), 1<<24)
		if err := reserve(size); err != nil {
			return nil, fmt.Errorf("after %s: %w", memory.Format(float64(total)), err)
		}
		block, err := fill(r, make([]byte, 0, size))
		blocks, total = append(blocks, block), total+len(block)
		if errors.Is(err, io.EOF) {
			if err = reserve(total); err == nil {
				return slices.Concat(blocks...), nil
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, fmt.Errorf("the stream passes the limit of %d GiB; store it as a plain file first", maxInMemory>>30)
}

func inMemory(data []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
}

// load recognizes the format of data and reads its directory.
func (f *File) load(data *io.SectionReader) error {
	src := source{data: data}
	head, err := src.head()
	if src.gzipped = bytes.HasPrefix(head, []byte{0x1f, 0x8b}); src.gzipped {
		head, err = src.head()
	}
	if err != nil {
		return err
	}
	if isNPY(head) {
		v, err := openNPY(matrixName(f.name), src.open)
		f.format, f.vars = NPY, []node{v}
		return err
	}
	version, bigEndian := matVersion(head)
	isZip := bytes.HasPrefix(head, []byte("PK\x03\x04"))
	if version != version5 && version != version73 && !isMAT4(head) && !isZip {
		return f.loadText(src, head)
	}
	if data, err = src.seekable(); err != nil {
		return err
	}
	switch {
	case isZip:
		err = f.loadNPZ(data)
	case version == version5:
		f.vars, f.format, err = openMAT5(data, bigEndian)
	case version == version73:
		f.format = MAT73
		f.vars, err = openMAT73(data)
	default:
		f.format = MAT4
		f.vars, err = openMAT4(data)
	}
	return err
}

var (
	bannerMark = regexp.MustCompile(`(?i)(^|[\r\n\x{feff}])[\pZ\t]*%+[\pZ\t]*Matrix ?Market[\pZ\t]+(matrix|vector)[\pZ\t]+(coordinate|array)\b`)
	octaveMark = regexp.MustCompile(`(?m)^\x{feff}?[#%] (name: .*\n[#%] type: |Created by Octave)`)
)

func (f *File) loadText(src source, raw []byte) (err error) {
	head := raw
	if src.encoding = textEncoding(raw); src.encoding != nil {
		if head, err = src.head(); err != nil {
			return err
		}
	}
	banner, octave := bannerMark.FindIndex(head), octaveMark.FindIndex(head)
	switch {
	case banner != nil && (octave == nil || banner[0] < octave[0]):
		f.format = MatrixMarket
		if f.vars, err = openMatrixMarket(src, f.name); src.endsInNumber() {
			f.warn("ends in a number with no line break after it; if the file was cut short there, its last entry is wrong")
		}
	case octave != nil:
		f.format = OctaveText
		f.vars, err = openOctave(src)
	default:
		if err = refusal(f.name, raw, head); err == nil {
			f.format = Table
			err = f.loadTable(src)
		}
	}
	return err
}

// textEncoding recognizes UTF-16 and UTF-32 by a byte-order mark, or by the zero
// bytes of the ASCII with which every text format begins.
func textEncoding(head []byte) encoding.Encoding {
	if len(head) < 4 {
		return nil
	}
	switch start := string(head[:4]); {
	case start == "\xff\xfe\x00\x00" || start == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case start[:2] == "\xff\xfe" || start[1] == 0 && start[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case start[:2] == "\xfe\xff" || start[0] == 0 && start[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	return nil
}

// errFormat is wrapped by the error for a file in none of the formats that can be read.
var errFormat = errors.New("not a MAT-file, NumPy file, Octave text, Matrix Market file or table of numbers")

// refusals names what people may bring instead, by the start of the file.
var refusals = []struct{ pattern, cause string }{
	{`^\s*$`, "it is empty"},
	{`^Octave-1-[LB]`, "it is in Octave's -binary format; write it again with save -v7"},
	{`^.HDF\r\n`, "it is plain HDF5, as from Octave's save -hdf5; write it again with save -v7"},
	{`^MATLAB \d`, "its MAT-file header is truncated or damaged"},
	{`^(BZh\d|.7zXZ)`, "it is compressed with bzip2 or xz; unpack it first"},
	{`^\x1f`, "it is compressed twice; unpack it first"},
	{`(?s)^.{257}ustar`, "it is a tar archive; unpack it first"},
	{`^version https://git-lfs`, "it is a Git LFS pointer; run git lfs pull"},
	{`(?i)^\s*<(!doctype|html)`, "it is a web page, as a failed download leaves"},
}

const lacksBanner = `lacks a first line such as "%%MatrixMarket matrix coordinate real general"`

// refusal returns nil if a file that has no format's mark may be a table. It takes
// the start of the file as bytes, and as text.
func refusal(name string, raw, text []byte) error {
	matches := func(pattern string, b []byte) bool { return regexp.MustCompile(pattern).Match(b) }
	for _, r := range refusals {
		if matches(r.pattern, raw) {
			return fmt.Errorf("%w: %s", errFormat, r.cause)
		}
	}
	switch {
	case bytes.IndexByte(text, 0) >= 0 || !matches(`(?i)(^|[\s,;"\x{feff}])[-+−.]*(\d|nan|inf)`, text):
		return errFormat
	case matches(`(?i)^\W*Matrix ?Market`, text) || matches(`(?i)\.(mtx|mm)(\.gz)?$`, []byte(name)):
		return fmt.Errorf("%w: it %s", errFormat, lacksBanner)
	}
	return nil
}
