package notation

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// token is a number, a name or an operator. The last one has empty text.
type token struct {
	text   string
	column int  // 1-based, in characters
	spaced bool // white space precedes it, which separates elements in brackets
}

var tokenPattern = regexp.MustCompile(`^(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?|[A-Za-z]\w*|\.[*/\\^']|[<>=~!]=|&&|\|\||[-+*/\\^'<>~!&|:,;()\[\]@])`)

// maxTextLength bounds an expression, and with it the depth of its evaluation.
const maxTextLength = 1 << 20

func scan(text string) ([]token, error) {
	if len(text) > maxTextLength {
		return nil, fmt.Errorf("longer than %d bytes", maxTextLength)
	}
	// Text pasted from a paper has the typographic minus sign.
	text = strings.ReplaceAll(text, "−", "-")
	var tokens []token
	for column := 1; ; {
		rest := strings.TrimLeftFunc(text, unicode.IsSpace)
		spaces := utf8.RuneCountInString(text[:len(text)-len(rest)])
		t := token{tokenPattern.FindString(rest), column + spaces, spaces > 0}
		tokens = append(tokens, t)
		if rest == "" {
			return tokens, nil
		}
		if t.text == "" {
			r, _ := utf8.DecodeRuneInString(rest)
			return nil, fmt.Errorf("unexpected %q at column %d", r, t.column)
		}
		text, column = rest[len(t.text):], t.column+len(t.text)
	}
}

func (t token) isNumber() bool {
	digits := strings.TrimPrefix(t.text, ".")
	return digits != "" && unicode.IsDigit(rune(digits[0]))
}

func (t token) isName() bool { return t.text != "" && unicode.IsLetter(rune(t.text[0])) }
