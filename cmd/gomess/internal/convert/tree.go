package convert

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// textName is the file that takes the text values, which Matrix Market cannot hold.
const textName = "text.json"

// tree writes every matrix within some values to a file named after its path, such
// as out.Ks.017.mtx.
type tree struct {
	*conversion
	out   *folder
	text  matio.Struct
	taken map[string]bool // lower-case, as some file systems compare names
}

func (c *conversion) writeTree(out *folder) error {
	t := tree{conversion: c, out: out, taken: map[string]bool{}}
	if c.src.variable != "" {
		if err := t.stored(c.src.variable, safe(c.src.selected.Name), *c.src.selected); err != nil {
			return err
		}
	} else if err := t.members("", ""); err != nil {
		return err
	}
	if len(t.text.Fields) > 0 {
		return out.create(textName, jsonWriter(&t.text))
	}
	if len(out.names) == 0 {
		return fmt.Errorf("%s: holds nothing that can be converted", c.In)
	}
	return nil
}

var unsafeCharacters = regexp.MustCompile(`\W`)

// safe makes a part of a file name from a name in a file, which may be anything.
func safe(name string) string {
	if matio.ValidName(name) {
		return name
	}
	return fmt.Sprintf("_%.62s", unsafeCharacters.ReplaceAllString(name, "_"))
}

func (t *tree) members(path, stem string) error {
	infos, err := t.src.List(path)
	for i := 0; i < len(infos) && err == nil; i++ {
		err = t.stored(join(path, infos[i].Name), join(stem, safe(infos[i].Name)), infos[i])
	}
	return err
}

// stored writes the value at path, reading a cell an element at a time, since a
// result's cells may be larger than memory.
func (t *tree) stored(path, stem string, in matio.Info) error {
	switch {
	case isStruct(in) && path != "opts":
		return t.members(path, stem)
	case in.Class == matio.CellClass && t.src.File != nil:
		count := 1
		for _, d := range in.Dims {
			count *= d
		}
		return t.src.File.Each(path, func(i int, v matio.Value) error { return t.value(numbered(stem, i, count), v) })
	}
	v, err := t.src.Read(path)
	if err != nil {
		return err
	}
	if isStruct(in) {
		return t.out.create(optionsName, jsonWriter(withoutObjects(v, path, t.warnSkipped)))
	}
	return t.value(stem, v)
}

// numbered pads the 1-based index, so that names sort as the elements do.
func numbered(stem string, i, count int) string {
	return fmt.Sprintf("%s.%0*d", stem, len(strconv.Itoa(count)), i+1)
}

func (t *tree) value(stem string, v matio.Value) (err error) {
	switch v := v.(type) {
	case *matio.Char:
		t.text.Fields = append(t.text.Fields, matio.Field{Name: t.unique(stem), Value: v})
	case *matio.Struct:
		for i := 0; i < len(v.Fields) && err == nil; i++ {
			err = t.value(join(stem, safe(v.Fields[i].Name)), v.Fields[i].Value)
		}
	case *matio.Cell, *matio.StructArray:
		elems := notation.Elements(v)
		for i := 0; i < len(elems) && err == nil; i++ {
			err = t.value(numbered(stem, i, len(elems)), elems[i])
		}
	default:
		if !isMatrix(v.Info()) {
			t.warnSkipped(stem, v.Info())
			return nil
		}
		err = t.out.matrix(t.unique(stem)+".mtx", v)
	}
	return err
}

func (t *tree) unique(stem string) string {
	name := stem
	for k := 2; t.taken[strings.ToLower(name)]; k++ {
		name = fmt.Sprintf("%s-%d", stem, k)
	}
	t.taken[strings.ToLower(name)] = true
	return name
}
