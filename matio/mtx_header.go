package matio

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/gomess/gomess/matio/internal/decimal"
)

// symmetry says how a Matrix Market file implies its other triangle.
type symmetry string

const (
	general   symmetry = "general"
	symmetric symmetry = "symmetric"
	skew      symmetry = "skew-symmetric"
	hermitian symmetry = "hermitian"
)

// mirror returns the entry across the diagonal from re + i·im.
func (s symmetry) mirror(re, im float64) (float64, float64) {
	switch s {
	case skew:
		return -re, -im
	case hermitian:
		return re, -im
	}
	return re, im
}

// mtxHeader is the banner and size line of a Matrix Market file.
type mtxHeader struct {
	coordinate bool
	vector     bool
	indices    int // on a line: 0, 1 or 2
	values     int // on a line: 0 for a pattern, 2 if complex
	symmetry   symmetry
	rows, cols int
	entries    int // lines of data
	lines      int // before the data
}

// readMtxHeader leaves r at the first line of data.
func readMtxHeader(r *bufio.Reader) (h mtxHeader, err error) {
	for {
		line, err := readLine(r)
		if errors.Is(err, io.EOF) {
			return h, fmt.Errorf("the size line is missing: %w", errTruncated)
		}
		h.lines++
		line = bytes.TrimLeft(line, "\ufeff\u00a0 \t")
		words := strings.Fields(string(line))
		switch {
		case err != nil:
		case h.symmetry == "" && bannerMark.Match(line):
			err = h.parseBanner(line[bannerMark.FindSubmatchIndex(line)[4]:])
		case len(words) == 0 || isComment(line[0]):
		case h.symmetry == "":
			err = errors.New("data come before the %%MatrixMarket line")
		default:
			if err = h.parseSize(line); err == nil {
				return h, nil
			}
		}
		if err != nil {
			return h, fmt.Errorf("line %d: %w", h.lines, err)
		}
	}
}

func isComment(c byte) bool { return c == '%' || c == '#' }

var errLongLine = fmt.Errorf("a line passes the limit of %d bytes", maxLine)

// readLine reads up to LF, CR or CRLF.
func readLine(r *bufio.Reader) (line []byte, err error) {
	for len(line) <= maxLine {
		c, err := r.ReadByte()
		if errors.Is(err, io.EOF) && len(line) > 0 || err == nil && c == '\n' {
			return line, nil
		}
		if err != nil {
			return nil, err
		}
		if c != '\r' {
			line = append(line, c)
		} else if next, _ := r.Peek(1); string(next) != "\n" {
			return line, nil
		}
	}
	return nil, errLongLine
}

// parseBanner takes the words after %%MatrixMarket.
func (h *mtxHeader) parseBanner(banner []byte) error {
	words := strings.Fields(strings.ToLower(string(banner)))
	if len(words) < 3 {
		return errors.New("the banner lacks real, integer, complex or pattern")
	}
	h.vector, h.coordinate = words[0] == "vector", words[1] == "coordinate"
	if h.coordinate {
		if h.indices = 2; h.vector {
			h.indices = 1
		}
	}
	switch words[2] {
	case "real", "double", "integer", "unsigned-integer":
		h.values = 1
	case "complex":
		h.values = 2
	case "pattern":
		if !h.coordinate {
			return errors.New("an array cannot be a pattern")
		}
	default:
		return fmt.Errorf("the banner has %.40q where real, integer, complex or pattern should be", words[2])
	}
	if h.symmetry = general; len(words) > 3 {
		h.symmetry = symmetry(strings.ReplaceAll(words[3], "_", "-"))
	}
	switch h.symmetry {
	case general, symmetric, skew, hermitian:
		return nil
	}
	return fmt.Errorf("the banner has %.40q where general, symmetric, skew-symmetric or hermitian should be", words[3])
}

func (h *mtxHeader) parseSize(line []byte) error {
	if i := bytes.IndexAny(line, "%#"); i >= 0 {
		line = line[:i]
	}
	names, fields := []string{"rows"}, []*int{&h.rows}
	if h.cols = 1; !h.vector {
		names, fields = append(names, "columns"), append(fields, &h.cols)
	}
	if h.coordinate {
		names, fields = append(names, "entries"), append(fields, &h.entries)
	}
	words := bytes.Fields(line)
	ok := len(words) == len(fields)
	for i := 0; ok && i < len(words); i++ {
		*fields[i], ok = parseCount(words[i])
	}
	if !ok {
		return fmt.Errorf("the size line should give %s as whole numbers, not %.60q", strings.Join(names, ", "), line)
	}
	if h.symmetry != general && h.rows != h.cols {
		return fmt.Errorf("a %s matrix must be square, not %dx%d", h.symmetry, h.rows, h.cols)
	}
	if h.coordinate {
		return checkSparseSize(h.rows, h.cols, h.entries)
	}
	n, err := count([]int{h.rows, h.cols})
	switch h.entries = n; h.symmetry {
	case symmetric, hermitian:
		h.entries = (n + h.rows) / 2
	case skew:
		h.entries = (n - h.rows) / 2
	}
	return err
}

// parseCount accepts a size or index in any spelling, such as 1.0e+01.
func parseCount(word []byte) (int, bool) {
	x, ok := decimal.Shared().Parse(word)
	if !ok || !isCount(x) {
		return 0, false
	}
	return int(x), true
}

func isCount(x float64) bool { return x >= 0 && x < 1<<53 && x == math.Trunc(x) }
