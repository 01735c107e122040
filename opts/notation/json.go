package notation

import (
	"bytes"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/tailscale/hujson"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
)

// ParseJSON reads JSON in UTF-8, UTF-16 or UTF-32, with comments, trailing commas
// and bare Inf or NaN allowed. An object becomes a *matio.Struct, an array a 1×n
// *matio.Cell whatever it holds, and null becomes [].
func ParseJSON(data []byte) (matio.Value, error) {
	const textCopies, valueBytes = 5, 500
	if err := memory.Check("reading this JSON", textCopies*float64(len(data))+valueBytes*float64(bytes.Count(data, []byte(",")))); err != nil {
		return nil, fmt.Errorf("%w; keep large matrices in files of their own", err)
	}
	text, err := prepare(decodeText(data))
	if err != nil {
		return nil, err
	}
	root, err := hujson.Parse(text)
	if err != nil {
		return nil, fmt.Errorf("not valid JSON: %s", strings.TrimPrefix(err.Error(), "hujson: "))
	}
	return jsonText(text).value(root)
}

// decodeText returns data as UTF-8 with LF line ends. JSON starts with ASCII, so
// the zero bytes tell the encoding where there is no byte-order mark.
func decodeText(data []byte) []byte {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	zeros := func(from, to int) bool { return len(data) >= to && bytes.Count(data[from:to], []byte{0}) == to-from }
	from := unicode.UTF8BOM
	switch {
	case zeros(0, 2):
		from = utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case zeros(2, 4):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case zeros(0, 1) || starts("\xfe\xff"):
		from = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case zeros(1, 2) || starts("\xff\xfe"):
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	}
	// These decoders put U+FFFD for what is invalid, and do not fail.
	text, _ := from.NewDecoder().Bytes(data)
	return []byte(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(text)))
}

// landmarks matches what prepare acts on, and the strings and comments in which it must not.
var landmarks = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"|//.*|/\*(?s:.*?)\*/|[\[\]{}\x{a0}\x{feff}]|-?\b(?:Infinity|Inf|NaN)\b`)

// prepare bounds the nesting, quotes the words that MATLAB and Python write for
// numbers that JSON lacks, and turns no-break spaces into plain ones.
func prepare(text []byte) ([]byte, error) {
	depth, deepest := 0, 0
	text = landmarks.ReplaceAllFunc(text, func(mark []byte) []byte {
		switch mark[0] {
		case '"', '/':
		case '[', '{':
			depth++
			deepest = max(deepest, depth)
		case ']', '}':
			depth--
		case '-', 'I', 'N':
			return strconv.AppendQuote(nil, strings.TrimSuffix(string(mark), "inity"))
		default:
			return []byte{' '}
		}
		return mark
	})
	if deepest > maxDepth {
		return nil, fmt.Errorf("the JSON is nested deeper than %d levels", maxDepth)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil, fmt.Errorf("not valid JSON: there is no text")
	}
	// A comment on the last line needs its line end.
	return append(text, '\n'), nil
}

// jsonText is the source of a syntax tree, kept to locate errors.
type jsonText []byte

func (text jsonText) errorf(at hujson.Value, format string, args ...any) error {
	before := text[:at.StartOffset]
	line, column := bytes.Count(before, []byte{'\n'})+1, len(before)-bytes.LastIndexByte(before, '\n')
	return fmt.Errorf("line %d, column %d: %s", line, column, fmt.Sprintf(format, args...))
}

func (text jsonText) value(v hujson.Value) (matio.Value, error) {
	switch node := v.Value.(type) {
	case *hujson.Object:
		return text.object(node)
	case *hujson.Array:
		list := &matio.Cell{Dims: []int{1, len(node.Elements)}}
		for _, e := range node.Elements {
			elem, err := text.value(e)
			if err != nil {
				return nil, err
			}
			list.Elems = append(list.Elems, elem)
		}
		return list, nil
	}
	switch literal := v.Value.(hujson.Literal); literal.Kind() {
	case 'n':
		return matio.Empty(), nil
	case 't', 'f':
		return matio.Bool(literal.Bool()), nil
	case '"':
		if strings.ContainsRune(literal.String(), utf8.RuneError) {
			return nil, text.errorf(v, "%s is not valid Unicode; save the file as UTF-8", literal)
		}
		return matio.Text(literal.String()), nil
	default:
		x, err := strconv.ParseFloat(string(literal), 64)
		if err != nil {
			return nil, text.errorf(v, "%s is out of range", literal)
		}
		return matio.Scalar(x), nil
	}
}

func (text jsonText) object(node *hujson.Object) (matio.Value, error) {
	s, seen := new(matio.Struct), map[string]bool{}
	for _, member := range node.Members {
		name := strings.TrimSpace(member.Name.Value.(hujson.Literal).String())
		if seen[name] {
			return nil, text.errorf(member.Name, "%q is given twice", name)
		}
		seen[name] = true
		v, err := text.value(member.Value)
		if err != nil {
			return nil, err
		}
		s.Fields = append(s.Fields, matio.Field{Name: name, Value: v})
	}
	return s, nil
}

// ParseAssignment splits "PATH=VALUE". The value is JSON, or else text, from which
// a pair of MATLAB's single quotes is removed.
func ParseAssignment(assignment string) (path string, v matio.Value, err error) {
	path, text, found := strings.Cut(assignment, "=")
	path, text = strings.TrimSpace(path), strings.TrimSpace(text)
	if !found || path == "" || text == "" {
		return "", nil, fmt.Errorf("%q is not of the form PATH=VALUE", assignment)
	}
	v, err = ParseJSON([]byte(text))
	if err == nil || strings.HasPrefix(strings.TrimLeft(text, "[ "), "{") {
		return path, v, err
	}
	if len(text) > 1 && text[0] == '\'' && text[len(text)-1] == '\'' {
		text = text[1 : len(text)-1]
	}
	return path, matio.Text(text), nil
}
