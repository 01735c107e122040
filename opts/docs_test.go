package opts

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/gomess/gomess/opts/notation"
)

// manualRow matches "| `option` | values | `default` |".
var manualRow = regexp.MustCompile("(?m)^\\| `([\\w.]+)` \\| ([^|]+) \\| `([^`]+)` \\|")

func TestManualIsInStepWithTheCode(t *testing.T) {
	data, err := os.ReadFile("../docs/options.md")
	if err != nil {
		t.Fatal(err)
	}
	manual, rows := string(data), map[string][]string{}
	for _, row := range manualRow.FindAllStringSubmatch(manual, -1) {
		rows[row[1]] = row
	}
	for _, f := range fields {
		row, ok := rows[f.path]
		if !ok {
			t.Errorf("%s is not in the manual", f.path)
			continue
		}
		delete(rows, f.path)
		if want, _ := notation.FormatJSON(f.encode(Default())); row[3] != strings.Trim(string(want), "\"\n") {
			t.Errorf("the manual gives %s the default %s, the code %s", f.path, row[3], want)
		}
		for _, spellings := range f.values {
			for _, s := range spellings {
				if !strings.Contains(row[2], "`"+s+"`") {
					t.Errorf("the manual lacks the value %s of %s", s, f.path)
				}
			}
		}
	}
	for path := range rows {
		t.Errorf("the manual has %s, which the code lacks", path)
	}
	for _, group := range inert {
		for path := range strings.FieldsSeq(group.paths) {
			if !strings.Contains(manual, "`"+path+"`") {
				t.Errorf("the manual does not say that %s has no effect", path)
			}
		}
	}
}
