package matio

import (
	"fmt"
	"io"
)

// plan is a MAT-file that has been checked and laid out, but not written.
type plan struct {
	format Format
	size   int64 // before compression
	write  func(*sink)
}

func newPlan(format Format, vars []Field) (plan, error) {
	if err := checkTree("", &Struct{Fields: vars}, -1); err != nil {
		return plan{}, err
	}
	switch format {
	case Auto:
		if p, err := planMAT5(vars, MAT7); err == nil { // it fails only on size
			return p, nil
		}
		return planMAT73(vars)
	case MAT73:
		return planMAT73(vars)
	case MAT4:
		return planMAT4(vars)
	case MAT6, MAT7:
		return planMAT5(vars, format)
	}
	return plan{}, fmt.Errorf("variables cannot be written in the format %q", format)
}

func tooLarge(name string, format Format) error {
	return fmt.Errorf("%s is too large for %s, which ends at 2 GiB a variable; use %s", name, format, MAT73)
}

func (p plan) writeTo(w io.Writer) error {
	s := newSink(w)
	p.write(s)
	return s.flush()
}

// Write writes vars to w as a MAT-file. It never seeks, so w may be a pipe, and
// equal values give equal bytes.
func Write(w io.Writer, format Format, vars ...Field) error {
	p, err := newPlan(format, vars)
	if err != nil {
		return err
	}
	return p.writeTo(w)
}

// WriteFile writes vars as the named MAT-file, by way of [WriteAtomic].
func WriteFile(name string, format Format, vars ...Field) error {
	p, err := newPlan(format, vars)
	if err != nil {
		return inPath(name, err)
	}
	return WriteAtomic(name, p.writeTo)
}
