package model

import (
	"cmp"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
)

// unusedEntry is a variable, field or file that is not used, but might be meant to be.
type unusedEntry struct {
	entry
	name string
	// otherwise is the warning if it fits no role; "" for none.
	otherwise string
	// insteadOf is the field that it names but for its letter case, if any.
	insteadOf string
}

// meanings gives the field that an unused entry's name suggests, and what that is.
var meanings = map[string][2]string{
	"M": {"E", "the mass matrix"},
	"N": {"N", "the cross weight"}, "S": {"N", "the cross weight"},
	"X0": {"X0", "the final value of bdf_dre"}, "P0": {"X0", "the final value of bdf_dre"},
	"Qf": {"Qf", "the final weight of bdf_dre"}, "Ts": {"Ts", "the step of a model in discrete time"},
	"reference": {"reference", "the r that the output is to follow"}, "forcing": {"forcing", "the f of E x′ = A x + B u + f"},
	"D": {"D", "the feedthrough of y = C x + D u"}, "d": {"D", "the feedthrough of y = C x + D u"},
	"b": {"B", "B"}, "c": {"C", "C"},
}

// setAside keeps e for warnOfUnused, since a role shows once the sizes are known.
func (l *loader) setAside(name string, e entry, otherwise string) {
	l.unused = append(l.unused, unusedEntry{entry: e, name: name, otherwise: otherwise})
}

// warnOfUnused names what looks as if it were meant to be used, and how to use it.
func (l *loader) warnOfUnused() {
	for _, s := range l.unused {
		if !s.override && slices.Contains(l.referenced, s.reference()) {
			continue
		}
		field, meaning := meanings[s.name][0], meanings[s.name][1]
		if flags := l.flagsToUse(s.entry, field); flags != "" {
			subject := s.String()
			if s.wholeFile {
				subject = s.file
			}
			l.warnf("%s is not used; if it is %s, give %s", subject, meaning, flags)
		} else if _, given := l.entries[s.insteadOf]; s.otherwise != "" && !given {
			l.warnf("%s", s.otherwise)
		}
	}
}

// flagsToUse returns the flags that make e the given field; "" if it does not fit
// as that, is zero, or the field is given.
func (l *loader) flagsToUse(e entry, field string) string {
	n, p, q := l.sizes()
	flags := setFlag(field, e.reference())
	switch {
	case n == 0 || field == "" || l.given(field) || e.override:
		return ""
	case field == "N" && l.kind != mess.TypeT && e.fits(n, q):
	case field == "N" && l.kind == 0 && e.fits(n, p):
		flags = setFlag("type", "T") + " " + flags
	case field == "N" && l.kind == mess.TypeT && e.fits(n, p):
	case field == "D" && e.fits(q, p):
	case field == "Ts" && e.fits(1, 1):
	case field == "Qf" && (e.fits(q, q) || e.fits(n, n) || e.fits(1, 1)),
		field == "reference" && e.fitsVector(cmp.Or(q, n)),
		field == "forcing" && (e.fitsVector(n) || l.model.operators.name.SecondOrder() && e.fitsVector(n/2)):
		if l.kind != mess.TypeT { // only a regulator has them
			flags = setFlag("type", "T") + " " + flags
		}
	case (field == "E" || field == "X0") && e.fits(n, n):
	case field == "B" && e.fits(n, anyCount), field == "C" && e.fits(anyCount, n):
	default:
		return ""
	}
	return flags
}

const anyCount = -1

// fits reports whether e is a matrix of the given size, and not zero.
func (e entry) fits(rows, cols int) bool {
	matches := func(r, c int) bool { return (rows == anyCount || r == rows) && (cols == anyCount || c == cols) }
	const worthDecoding = 1 << 22 // entries, to spare a warning
	if dims := e.info.Dims; e.numeric() && (!matches(dims[0], dims[1]) || !e.info.Sparse && dims[0]*dims[1] > worthDecoding) {
		return matches(dims[0], dims[1])
	}
	v, err := e.read()
	if err != nil {
		return false
	}
	terms, _ := parseTerms(v, e.files, cols != rows) // what cannot be read does not fit
	return len(terms) > 0 && matches(terms[0].matrix.Dims()) && !allZero(terms)
}

func (e entry) fitsVector(length int) bool { return e.fits(length, 1) || e.fits(1, length) }

func (e entry) numeric() bool {
	return len(e.info.Dims) == 2 && !slices.Contains([]matio.Class{matio.CharClass, matio.CellClass, matio.StructClass}, e.info.Class)
}

func allZero(terms []term) bool {
	return !slices.ContainsFunc(terms, func(tm term) bool {
		return tm.sampled() || len(nonzeros(matio.FromMatrix(tm.matrix)).Re) > 0
	})
}

// reference returns the path by which --set reaches e.
func (e entry) reference() string {
	switch {
	case e.override:
		return e.path
	case e.wholeFile:
		return e.file
	}
	return e.file + ":" + e.field
}

// setFlag returns the flag that sets a field, as sh, zsh and cmd.exe all read it.
func setFlag(field, value string) string {
	word := "eqn." + field + "=" + value
	switch {
	case strings.ContainsAny(word, "\"$`!"):
		word = "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	case strings.ContainsAny(word, " \t'[](){}<>&|;*?#^"):
		word = `"` + word + `"`
	}
	return "--set " + word
}
