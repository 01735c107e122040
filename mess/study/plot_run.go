package study

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess/study/internal/figure"
)

// maxSignals is how many inputs or outputs of a run are drawn.
const maxSignals = 16

// addRun draws the file if it is a run of simulate, and reports whether it is.
func (p *plotter) addRun(name string, style figure.Style) (bool, error) {
	f, err := matio.Open(name)
	if err != nil {
		return false, err
	}
	defer f.Close()
	if _, err := f.Read("predicted_cost"); err != nil {
		return false, nil
	}
	v, err := f.Read("t")
	if err != nil {
		return true, err
	}
	times := numbers(v)
	for panel, variable := range map[string]string{"y": "y", "u": "u", "cost": "running_cost"} {
		if v, err = f.Read(variable); err != nil {
			return true, err
		}
		signals, err := matio.ToDense(v)
		if err != nil {
			return true, fmt.Errorf("%s: %s: %w", name, variable, err)
		}
		rows, cols := signals.Dims()
		if cols != len(times) {
			return true, fmt.Errorf("%s: %s has %d columns, but t has %d times", name, variable, cols, len(times))
		}
		for i := range min(rows, maxSignals) {
			p.panels[panel].Curves = append(p.panels[panel].Curves, figure.Curve{Style: style, X: times, Y: mat.Row(nil, i, signals)})
		}
	}
	return true, p.setAxis(name, history{})
}
