package model

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/gomess/gomess/matio"
)

const tableExtensions = `\.csv|\.tsv|\.txt|\.dat`

var (
	// extensionPattern matches the end of a matrix file's name, which may be empty.
	extensionPattern = regexp.MustCompile(`(?i)(\.mtx|\.mm|\.npy|\.npz|` + tableExtensions + `)?(\.gz)?$`)
	tablePattern     = regexp.MustCompile(`(?i)(` + tableExtensions + `)(\.gz)?$`)
	// systemPattern matches the name, less its extension, of a file that holds A, or the K of a structure.
	systemPattern = regexp.MustCompile(`(?i)^(?:([^.].*)[._-])?([AK])_?$`)
)

// findMatrixFiles collects the files PREFIX.A, PREFIX_A.mtx and so on. A folder
// must hold one such set. Tables, whose extensions notes and data have too, only
// supply what the other files leave open. With suppliedA there need be no file for A.
func (l *loader) findMatrixFiles(path string, isFolder, suppliedA bool) error {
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
	isTable := func(file os.DirEntry) bool { return tablePattern.MatchString(file.Name()) }
	others := slices.DeleteFunc(slices.Clone(listing), isTable)
	tables := slices.DeleteFunc(listing, func(file os.DirEntry) bool { return !isTable(file) })
	if isFolder {
		if prefix, err = onlyPrefix(dir, others, tables); err != nil && !suppliedA {
			return err
		}
	}
	var given map[string]entry // by the other files
	for i, file := range slices.Concat(others, tables) {
		if i == len(others) {
			given = maps.Clone(l.entries)
		}
		has := func(name string) bool { _, ok := given[name]; return ok }
		stem := extensionPattern.ReplaceAllString(file.Name(), "")
		rest, ok := strings.CutPrefix(stem, prefix)
		if prefix != "" {
			// Without a separator only a capital starts the name: railA, but not rails.
			ok = ok && !unicode.IsLower(rune((rest + " ")[0]))
			rest = strings.TrimLeft(rest, "._-")
		}
		name, known := fieldName(rest)
		full := filepath.Join(dir, file.Name())
		files := l.resolver("")
		read := func() (matio.Value, error) { return files.Read(full) }
		e := entry{origin: origin{full, cmp.Or(name, rest)}, read: read, files: files, wholeFile: true}
		switch isMatrix := ok && known && slices.Contains(matrixNames(), name); {
		case isMatrix && (has(name) || has("A") && has("B") && has("C")):
			l.warnf("%s is not used beside Matrix Market files; %s would use it", full, setFlag(name, full))
		case isMatrix:
			if err := l.offer(name, e); err != nil {
				return err
			}
		case ok && (len(rest) == 1 || stem != file.Name() && !isTable(file) && !strings.ContainsAny(rest, "._-")):
			l.setAside(rest, e, fmt.Sprintf("%s is not used: %q is not the name of a matrix of the model", full, rest))
		}
	}
	if isFolder && suppliedA {
		return nil
	}
	if len(l.entries) == 0 && filepath.Ext(prefix) != "" {
		return fmt.Errorf("%s: no such file or folder", path)
	}
	if len(l.entries) == 0 {
		return fmt.Errorf("%s: no such file or folder, nor the prefix of Matrix Market files such as %s.A", path, prefix)
	}
	return nil
}

// onlyPrefix goes by the first of the listings that has a file for A, or failing that for K.
func onlyPrefix(dir string, listings ...[]os.DirEntry) (string, error) {
	var prefixes []string
	for _, name := range []string{"A", "K"} {
		for i := 0; prefixes == nil && i < len(listings); i++ {
			for _, file := range listings[i] {
				if m := systemPattern.FindStringSubmatch(extensionPattern.ReplaceAllString(file.Name(), "")); m != nil && strings.EqualFold(m[2], name) {
					prefixes = append(prefixes, m[1])
				}
			}
		}
	}
	slices.Sort(prefixes)
	switch prefixes = slices.Compact(prefixes); {
	case len(prefixes) == 0:
		return "", fmt.Errorf("%s: the folder has no %s and no file for A, such as A.mtx, A.csv, rail.A or rail_A.mtx", dir, manifestName)
	case len(prefixes) > 1 && prefixes[0] != "":
		return "", fmt.Errorf("%s: the folder holds several models (%s); give one as a prefix, such as %s",
			dir, strings.Join(prefixes, ", "), filepath.Join(dir, prefixes[0]))
	}
	return prefixes[0], nil
}
