package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/opts/notation"
)

// manifestFormat is the version of the manifest that is written, and the newest that is read.
const manifestFormat = 1

var (
	settingNames = []string{"type", "haveE", "haveD", "haveUV", "sizeUV1", "LTV", "format", "oper", "manifold_dim", "alpha", "Ts"}
	handleNames  = []string{"A_time", "E_time", "dt_E_time", "B_time", "C_time", "M_time", "K_time", "dt_M_time", "dt_K_time"}
	// scratchNames are fields that M.E.S.S.'s solvers leave behind in eqn.
	scratchNames = []string{"BB", "CC", "QQ", "RR"}
)

func matrixNames() []string {
	var names []string
	for _, s := range slots(new(mess.Equation)) {
		names = append(names, s.name)
	}
	return names
}

// fieldName returns the field that written means, in any case and with or without
// the underscore of A_ and E_. But n, d, x0, ts and the bilinear N_ are not N, D, X0 and Ts,
// and the secondOrderNames need their underscore.
func fieldName(written string) (name string, known bool) {
	if slices.Contains([]string{"n", "d", "x0", "N_", "ts"}, written) || slices.Contains(secondOrderNames, strings.ToUpper(written)) {
		return "", false
	}
	for _, name := range slices.Concat(matrixNames(), settingNames, handleNames) {
		if strings.EqualFold(name, strings.TrimSuffix(written, "_")) {
			return name, true
		}
	}
	return "", false
}

// entry is a field that was found but not yet read.
type entry struct {
	origin
	info     matio.Info
	read     func() (matio.Value, error)
	files    *notation.Resolver
	override bool
	// path is the reference that an override gave, if any.
	path string
	// wholeFile tells that the file holds nothing else.
	wholeFile bool
}

func valueEntry(from origin, v matio.Value, files *notation.Resolver) entry {
	return entry{origin: from, info: v.Info(), read: func() (matio.Value, error) { return v, nil }, files: files}
}

// loader gathers the fields of a model from any of its forms, then interprets them.
type loader struct {
	model   *Model
	entries map[string]entry
	warn    func(string)
	use     Use
	// controls is the B2 or C2 of ForHInfinity.
	controls entry
	// flagged tells that the source is an eqn struct, where haveE and haveUV are due.
	flagged bool
	// bare tells that the source is a workspace, where names may mean other things.
	bare bool
	// structure tells that M and K came without an operator set.
	structure bool
	positions int // of a second-order system
	kind      mess.Type
	// unused lists what is not part of the model, but might be meant to be.
	unused []unusedEntry
	// referenced lists the references of the overrides.
	referenced []string
}

func newLoader(use Use, source string, warn func(string)) *loader {
	return &loader{model: newModel(source), entries: map[string]entry{}, warn: warn, use: use}
}

func (l *loader) warnf(format string, args ...any) {
	if l.warn != nil {
		l.warn(fmt.Sprintf(format, args...))
	}
}

func (l *loader) resolver(dir string) *notation.Resolver {
	return &notation.Resolver{Dir: dir, Warn: l.warn}
}

// offer files e under the field that written means, or else warns.
func (l *loader) offer(written string, e entry) error {
	name, known := fieldName(written)
	other, taken := l.entries[name]
	switch {
	case slices.Contains(scratchNames, written) || strings.HasSuffix(written, "count"):
		l.warnf("%v has no effect: M.E.S.S. keeps its own state in it", e.origin)
	case slices.Contains(secondOrderNames, written):
		l.setAside(written, e, fmt.Sprintf("%v is ignored: it belongs to second-order systems, and oper.name names no set that has it", e.origin))
	case slices.Contains(signalNames, written):
		l.setAside(written, e, fmt.Sprintf("%v is ignored: only lrri reads it", e.origin))
	case !known:
		nearest := notation.Nearest(written, slices.Concat(matrixNames(), settingNames))
		l.setAside(written, e, fmt.Sprintf("%v is unknown and ignored (the nearest field is %s)", e.origin, nearest))
	case taken && !e.override:
		return e.errorf("gives %s a second time, after %v", name, other.origin)
	default:
		l.entries[name] = e
	}
	return nil
}

// finish applies the overrides and makes the model.
func (l *loader) finish(overrides []string) (*Model, error) {
	for _, assignment := range overrides {
		if err := l.override(assignment); err != nil {
			return nil, err
		}
	}
	defer l.warnOfUnused() // which may also explain an error
	for name, e := range l.entries {
		l.model.origins[name], l.model.names[name] = e.origin, e.ownName()
	}
	for _, step := range []func() error{l.checkFormat, l.readOperators, l.checkLayout, l.readType, l.readSampleTime, l.refuseHandles, l.applyHaveE, l.applyHaveD,
		l.adoptSignals, l.readSystem, l.adoptFeedthrough, l.readWeights, l.applyHaveUV} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	l.dropHomonyms()
	l.chooseFinalValue()
	advice := l.weightAdvice()
	l.expandScalars()
	if err := l.model.build(l.kind); err != nil {
		return nil, fmt.Errorf("%w%s", err, advice)
	}
	l.warnOfSwappedWeights()
	l.warnOfLoneCentres()
	return l.model, nil
}

func (l *loader) readType() (err error) {
	l.kind, err = setting(l, "type", 0, parseType)
	return err
}

func (l *loader) readSampleTime() (err error) {
	l.model.sampleTime, err = setting(l, "Ts", 0, notation.Number)
	return err
}

// warnOfLoneCentres reports a centre matrix whose factor is missing.
func (l *loader) warnOfLoneCentres() {
	for _, pair := range [][2]string{{"D0", "L0"}, {"T", "W"}} {
		if centre, factor := pair[0], pair[1]; len(l.model.terms[centre]) > 0 && len(l.model.terms[factor]) == 0 {
			l.warnf("%v has no effect, because there is no %s", l.model.origin(centre), factor)
		}
	}
}

// setting parses the named field. If it is missing or empty, the result is otherwise.
func setting[T any](l *loader, name string, otherwise T, parse func(matio.Value) (T, error)) (T, error) {
	e, ok := l.entries[name]
	if !ok {
		return otherwise, nil
	}
	v, err := e.read()
	if err != nil || notation.IsEmpty(v) {
		delete(l.entries, name)
		return otherwise, err
	}
	x, err := parse(v)
	if err != nil {
		return x, e.errorf("%v", err)
	}
	return x, nil
}

func parseType(v matio.Value) (mess.Type, error) {
	text, _ := notation.Text(v)
	if text = strings.ToUpper(text); text != "N" && text != "T" {
		return 0, fmt.Errorf("must be 'N' or 'T', not %s", notation.Describe(v))
	}
	return mess.Type(text[0]), nil
}

func parseCount(v matio.Value) (int, error) {
	x, err := notation.Number(v)
	if err != nil || x < 0 || x > math.MaxInt32 || x != math.Trunc(x) {
		return 0, fmt.Errorf("must be a whole number, 0 or more, not %s", notation.Describe(v))
	}
	return int(x), nil
}

func (l *loader) checkFormat() error {
	format, err := setting(l, "format", manifestFormat, parseCount)
	if err == nil && format > manifestFormat {
		return l.entries["format"].errorf("is %d, but this version of gomess reads models up to format %d", format, manifestFormat)
	}
	return err
}

// refuseHandles fails if the model needs one of the functions A_time, ..., which
// M.E.S.S. calls only if LTV is set.
func (l *loader) refuseHandles() error {
	ltv, err := setting(l, "LTV", false, notation.Bool)
	if err != nil {
		return err
	}
	for _, name := range handleNames {
		e, ok := l.entries[name]
		_, fixed := l.entries[strings.TrimSuffix(name, "_time")]
		replaced := l.entries[strings.TrimSuffix(strings.TrimPrefix(name, "dt_"), "_time")].override
		switch {
		case !ok || replaced:
		case ltv || !fixed && !strings.HasPrefix(name, "dt_"):
			if !e.info.Object {
				return e.errorf("must be given as %s, with a list of terms", strings.TrimSuffix(name, "_time"))
			}
			return e.errorf("%v", errHandle)
		default:
			l.warnf("%v is ignored, because LTV is not set", e.origin)
		}
	}
	return nil
}

// given reports whether the named field is there and not known to be empty.
func (l *loader) given(name string) bool {
	e, ok := l.entries[name]
	return ok && !slices.Contains(e.info.Dims, 0)
}

// applyHaveE follows M.E.S.S., which refuses a flag that contradicts the fields.
// An override settles the matter instead.
func (l *loader) applyHaveE() error {
	haveE, err := setting(l, "haveE", l.given("E"), notation.Bool)
	flag, flagged := l.entries["haveE"]
	switch e := l.entries["E"]; {
	case err != nil:
		return err
	case haveE && !l.given("E"):
		return flag.errorf("is true, but E is missing")
	case !haveE && l.given("E") && !flag.override:
		return flag.errorf("is false, but %s is given; set haveE to true, or remove E", e.field)
	case !haveE && l.given("dt_E") && !flag.override:
		l.warnf("%v is ignored, because there is no E", l.entries["dt_E"].origin)
	case haveE && !flagged && l.flagged && !e.override:
		l.warnf("%v is used, although haveE is not set", e.origin)
	}
	if !haveE {
		delete(l.entries, "E")
		delete(l.entries, "dt_E")
	}
	return nil
}

// readSystem reads the matrices of the dynamics, B and C, and gives them the shapes of the equation.
func (l *loader) readSystem() error {
	if !l.given("A") && !l.given("M") && !l.given("K") && l.model.operators.name == "" {
		return l.model.origin("A").errorf("is missing")
	}
	if err := l.readMatrices(slots(new(mess.Equation))[:systemSlots]); err != nil {
		return err
	}
	return cmp.Or(l.appendControls(), l.completeMassForm(), l.completeStructure())
}

// readWeights reads the other matrices, whose sizes follow from the system's.
func (l *loader) readWeights() error {
	if l.bare {
		l.dropMisfits()
	}
	if err := l.readMatrices(slots(new(mess.Equation))[systemSlots:]); err != nil {
		return err
	}
	l.stackForcing()
	return nil
}

func (l *loader) readMatrices(slots []slot) error {
	for _, s := range slots {
		if e, ok := l.entries[s.name]; ok {
			if err := l.readMatrix(s, e); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *loader) readMatrix(s slot, e entry) error {
	v, err := e.read()
	if err != nil {
		return err
	}
	if l.model.terms[s.name], err = parseTerms(v, e.files, s.column); err != nil {
		return e.errorf("%v", err)
	}
	l.model.Files, e.files.Files = append(l.model.Files, e.files.Files...), nil
	l.orient(s)
	return nil
}

// dims returns the size of a matrix that has been read; zeros if there is none.
func (l *loader) dims(name string) (rows, cols int) {
	if terms := l.model.terms[name]; len(terms) > 0 {
		return terms[0].matrix.Dims()
	}
	return 0, 0
}

// applyHaveUV drops U and V unless they are asked for. In an eqn struct that takes
// the flag, as in M.E.S.S.; elsewhere their presence is enough.
func (l *loader) applyHaveUV() (err error) {
	m := l.model
	present := len(m.terms["U"])+len(m.terms["V"]) > 0
	overridden := l.entries["U"].override || l.entries["V"].override
	haveUV, err := setting(l, "haveUV", present && (!l.flagged || overridden), notation.Bool)
	flag, flagged := l.entries["haveUV"]
	switch {
	case err != nil:
		return err
	case haveUV && !present:
		return flag.errorf("is true, but U and V are missing")
	case haveUV && !flagged && l.bare && !overridden:
		l.warnf("%s: U and V are taken as the update A + U Vᵀ; give --set eqn.haveUV=false if they are something else", m.source)
	case !haveUV && present && !flag.override:
		l.warnf("%s: U and V are ignored, because haveUV is not true", m.source)
	}
	if !haveUV {
		delete(m.terms, "U")
		delete(m.terms, "V")
		return nil
	}
	m.sizeUV1, err = setting(l, "sizeUV1", allColumns, parseCount)
	return err
}
