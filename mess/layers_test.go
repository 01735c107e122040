package mess

import (
	"go/parser"
	"go/token"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers lists the folders of internal. Each may import itself and those before it.
var layers = []string{"linalg", "pencil", "system", "lyapunov", "riccati", "bdf", "dre", "control", "mor", "checkpoint"}

func TestImportsRunOneWay(t *testing.T) {
	const module = "github.com/gomess/gomess/"
	layerOf := func(path string) int { return slices.Index(layers, strings.Split(path, "/")[0]) }
	checked := 0
	err := filepath.WalkDir("internal", func(path string, _ fs.DirEntry, err error) error {
		path = filepath.ToSlash(path)
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		own := layerOf(strings.TrimPrefix(path, "internal/"))
		if own < 0 {
			t.Errorf("%s is in none of the layers %v", path, layers)
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module)
			inner, internal := strings.CutPrefix(imported, "mess/internal/")
			switch {
			case !ours:
			case internal && layerOf(inner) > own:
				t.Errorf("%s imports %s, which is a later layer", path, imported)
			case !internal && imported != "matio/memory" && layers[max(own, 0)] != "checkpoint":
				t.Errorf("%s imports %s, but solvers see no files, options or API", path, imported)
			default:
				checked++
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatalf("checked %d imports: %v", checked, err)
	}
}
