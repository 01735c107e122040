package model

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

var (
	// extensionPattern matches the end of a matrix file's name, which may be empty.
	extensionPattern = regexp.MustCompile(`(?i)(\.mtx|\.mm)?(\.gz)?$`)
	// systemPattern matches the name, less its extension, of a file that holds A.
	systemPattern = regexp.MustCompile(`(?i)^(?:([^.].*)[._-])?A_?$`)
)

// findMatrixFiles collects the files PREFIX.A, PREFIX_A.mtx and so on. A folder
// must hold one such set.
func (l *loader) findMatrixFiles(path string, isFolder bool) error {
	dir, prefix := path, ""
	if !isFolder {
		dir, prefix = filepath.Dir(path), strings.TrimRight(filepath.Base(path), "._-")
		if prefix == "" { // which would match the files of another model
			return fmt.Errorf("%s: no such file or folder", path)
		}
	}
	listing, err := os.ReadDir(dir)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	listing = slices.DeleteFunc(listing, os.DirEntry.IsDir)
	if isFolder {
		if prefix, err = onlyPrefix(dir, listing); err != nil {
			return err
		}
	}
	for _, file := range listing {
		stem := extensionPattern.ReplaceAllString(file.Name(), "")
		rest, ok := strings.CutPrefix(stem, prefix)
		if prefix != "" {
			// Without a separator only a capital starts the name: railA, but not rails.
			ok = ok && !unicode.IsLower(rune((rest + " ")[0]))
			rest = strings.TrimLeft(rest, "._-")
		}
		name, known := fieldName(rest)
		full := filepath.Join(dir, file.Name())
		switch {
		case ok && known && slices.Contains(matrixNames(), name):
			read := func() (matio.Value, error) { return matio.ReadFile(full, "") }
			if err := l.offer(name, entry{origin: origin{full, name}, read: read, files: &notation.Resolver{Files: []string{full}}}); err != nil {
				return err
			}
		case ok && (len(rest) == 1 || stem != file.Name() && !strings.ContainsAny(rest, "._-")):
			l.warnf("%s is not used: %q is not the name of a matrix of the model", full, rest)
		}
	}
	if len(l.entries) == 0 && filepath.Ext(prefix) != "" {
		return fmt.Errorf("%s: no such file or folder", path)
	}
	if len(l.entries) == 0 {
		return fmt.Errorf("%s: no such file or folder, nor the prefix of Matrix Market files such as %s.A", path, prefix)
	}
	return nil
}

func onlyPrefix(dir string, listing []os.DirEntry) (string, error) {
	var prefixes []string
	for _, file := range listing {
		if m := systemPattern.FindStringSubmatch(extensionPattern.ReplaceAllString(file.Name(), "")); m != nil {
			prefixes = append(prefixes, m[1])
		}
	}
	slices.Sort(prefixes)
	switch prefixes = slices.Compact(prefixes); {
	case len(prefixes) == 0:
		return "", fmt.Errorf("%s: the folder has no %s and no file for A, such as A.mtx, rail.A or rail_A.mtx", dir, manifestName)
	case len(prefixes) > 1 && prefixes[0] != "":
		return "", fmt.Errorf("%s: the folder holds several models (%s); give one as a prefix, such as %s",
			dir, strings.Join(prefixes, ", "), filepath.Join(dir, prefixes[0]))
	}
	return prefixes[0], nil
}
