package matio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// renamePatience is how long a rename is tried.
const renamePatience = 5 * time.Second

// Rename is [os.Rename], tried for some seconds. On Windows and its file shares it
// fails while a virus scanner, an indexer or a reader has either file open, and
// the error does not tell whether that will pass.
func Rename(from, to string) error {
	var waited time.Duration
	for pause := time.Millisecond; ; pause = min(2*pause, time.Second/2) {
		err := os.Rename(from, to)
		if err == nil || errors.Is(err, fs.ErrNotExist) || waited >= renamePatience {
			return err
		}
		time.Sleep(pause)
		waited += pause
	}
}

// SetAside saves the finished file temp, which cause kept from replacing name, as
// r.new.mat beside r.mat. It returns cause with the place where the file now is.
func SetAside(temp, name string, cause error) error {
	if link, ok := cause.(*os.LinkError); ok { //nolint:errorlint // a wrapped one has more to say
		cause = link.Err
	}
	ext := filepath.Ext(name)
	stem := strings.TrimSuffix(name, ext) + ".new"
	aside := stem + ext
	for i := 2; exists(aside); i++ {
		aside = fmt.Sprint(stem, i, ext)
	}
	// A scanner that holds temp itself still lets it be read.
	if os.Rename(temp, aside) != nil && copyFile(temp, aside) != nil {
		aside = temp
	}
	return fmt.Errorf("%w; the new file is kept as %s", cause, aside)
}

func exists(name string) bool {
	_, err := os.Lstat(name)
	return err == nil
}

func copyFile(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	stat, err := in.Stat()
	if err != nil {
		return err
	}
	return writeNew(to, stat, func(w io.Writer) error {
		_, err := io.Copy(w, in)
		return err
	})
}
