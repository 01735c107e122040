package notation

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/matio/memory"
)

// FormatJSON writes v as indented standard JSON whose numbers read back bit for
// bit. A row is a flat array and any other matrix an array of rows; a complex one
// is {"re": ..., "im": ...}. Inf and NaN are text.
func FormatJSON(v matio.Value) ([]byte, error) {
	text, err := format(v, "")
	return []byte(text + "\n"), err
}

func format(v matio.Value, indent string) (string, error) {
	const numberBytes = 100 // as a number, and as text at each level of nesting
	if dims := v.Info().Dims; len(dims) == 2 {
		if err := memory.Check(fmt.Sprintf("a %v as JSON", v.Info()), numberBytes*float64(dims[0])*float64(dims[1])); err != nil {
			return "", err
		}
	}
	switch v := v.(type) {
	case *matio.Char:
		return quote(v.String()), nil
	case *matio.Numeric:
		if v.Im != nil {
			parts := new(matio.Struct).Set("re", &matio.Numeric{Dims: v.Dims, Re: v.Re}).Set("im", &matio.Numeric{Dims: v.Dims, Re: v.Im})
			return format(parts, indent)
		}
		if len(v.Dims) == 2 {
			return formatMatrix(v, indent), nil
		}
	case *matio.Sparse:
		if m, err := matio.ToDense(v); err == nil {
			return format(matio.FromMatrix(m), indent)
		}
	case *matio.Struct:
		items := make([]string, len(v.Fields))
		for i, f := range v.Fields {
			text, err := format(f.Value, indent+"  ")
			if err != nil {
				return "", fmt.Errorf("%s: %w", f.Name, err)
			}
			items[i] = quote(f.Name) + ": " + text
		}
		return block("{", items, "}", indent), nil
	case *matio.Cell, *matio.StructArray:
		var items []string
		for _, elem := range Elements(v) {
			text, err := format(elem, indent+"  ")
			if err != nil {
				return "", err
			}
			items = append(items, text)
		}
		return block("[", items, "]", indent), nil
	}
	return "", fmt.Errorf("JSON has no form for a %v", v.Info())
}

func formatMatrix(m *matio.Numeric, indent string) string {
	rows, cols := m.Dims[0], m.Dims[1]
	if len(m.Re) == 0 {
		return "[]"
	}
	if len(m.Re) == 1 {
		return formatNumber(m.Re[0], m.Class)
	}
	lines := make([]string, rows)
	for i := range lines {
		row := make([]string, cols)
		for j := range row {
			row[j] = formatNumber(m.Re[i+j*rows], m.Class)
		}
		lines[i] = "[" + strings.Join(row, ", ") + "]"
	}
	if rows == 1 {
		return lines[0]
	}
	return block("[", lines, "]", indent)
}

func formatNumber(x float64, class matio.Class) string {
	switch {
	case class == matio.Logical:
		return fmt.Sprint(x != 0)
	case math.IsNaN(x) || math.IsInf(x, 0):
		return quote(strings.TrimPrefix(fmt.Sprint(x), "+"))
	}
	text, _ := json.Marshal(x) // a finite number always encodes
	return string(text)
}

// quote leaves < and & alone, which expressions use.
func quote(s string) string {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(s) // a string always encodes
	return strings.TrimSuffix(b.String(), "\n")
}

// block puts items on one line if that is short, and else on a line each.
func block(open string, items []string, end, indent string) string {
	const width = 100
	multiline := slices.ContainsFunc(items, func(s string) bool { return strings.Contains(s, "\n") })
	if line := strings.Join(items, ", "); len(items) == 0 || !multiline && indent != "" && len(indent)+len(line) < width {
		return open + line + end
	}
	inner := "\n" + indent + "  "
	return open + inner + strings.Join(items, ","+inner) + "\n" + indent + end
}
