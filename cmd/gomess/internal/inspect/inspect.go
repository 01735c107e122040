// Package inspect says what a file holds, and whether that is a usable model.
package inspect

import (
	"context"
	"io"
	"os"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
	"github.com/gomess/gomess/opts"
	"github.com/gomess/gomess/opts/notation"
)

// Report describes a file. Its JSON form is the output of gomess info --json.
type Report struct {
	File      string     `json:"file"`
	Format    string     `json:"format"`
	Variables []Variable `json:"variables"`
	Model     Model      `json:"model"`
	// Options is nil if the file has none.
	Options  *Verdict `json:"options,omitempty"`
	Warnings []string `json:"warnings"`

	sets Sets
}

// Sets are the "PATH=VALUE" overrides of the model and of its options.
type Sets struct{ Model, Options []string }

// Variable is a variable, or a field of a struct with a name such as "eqn.B".
type Variable struct {
	Name  string `json:"name"`
	Class string `json:"class"`
	// Size is empty for an object or function handle, which is Unsupported.
	Size        []int `json:"size"`
	Sparse      bool  `json:"sparse"`
	Complex     bool  `json:"complex"`
	Unsupported bool  `json:"unsupported"`

	summary string
}

// Verdict tells whether something can be used, or else why not.
type Verdict struct {
	Usable bool   `json:"usable"`
	Reason string `json:"reason,omitempty"`
}

func verdict(err error) Verdict {
	if err != nil {
		return Verdict{Reason: err.Error()}
	}
	return Verdict{Usable: true}
}

// Model summarizes a model. Without Usable, only the Reason is set.
type Model struct {
	Verdict
	Type    string `json:"type,omitempty"`
	N       int    `json:"n,omitempty"`
	Inputs  int    `json:"inputs,omitempty"`
	Outputs int    `json:"outputs,omitempty"`
	// Oper names the operator set, and Pencil says what A and E then stand for.
	Oper   string `json:"oper,omitempty"`
	Pencil string `json:"pencil,omitempty"`
	// TimeVarying names the matrices that depend on time.
	TimeVarying []string `json:"time_varying,omitempty"`
	// Commands names the solvers that the model has the matrices for.
	Commands []string `json:"commands,omitempty"`
	// Refusals says why a solver that it has the matrices for would refuse it, and so is not among them.
	Refusals []string `json:"refusals,omitempty"`
	// Equations gives what each of them solves, and Roles what the weights are to it.
	Equations map[string]string `json:"equations,omitempty"`
	Feedback  string            `json:"feedback,omitempty"`
	Roles     string            `json:"roles,omitempty"`
}

// File describes the file, folder or prefix at path; "-" is stdin. A readable file
// that is no model is not an error.
func File(ctx context.Context, path string, stdin io.Reader, sets Sets) (*Report, error) {
	r := &Report{File: path, Variables: []Variable{}, Warnings: []string{}, sets: sets}
	file, variable := notation.SplitReference(path)
	var d *notation.Document
	stat, err := os.Stat(file)
	switch {
	case file == "-":
		d, err = notation.OpenReader(stdin, "standard input")
	case err != nil || stat.IsDir():
		return r, r.readFolder(ctx, path, err == nil)
	default:
		d, err = notation.Open(file)
	}
	if err != nil {
		return nil, err
	}
	defer d.Close()
	return r, r.readDocument(ctx, d, variable)
}

func (r *Report) warn(message string) { r.Warnings = append(r.Warnings, message) }

func (r *Report) readFolder(ctx context.Context, path string, exists bool) error {
	r.Format = "folder"
	m, err := model.Load(path, r.sets.Model, r.warn)
	if err != nil && !exists {
		return err
	}
	r.judge(ctx, m, err)
	r.listModel(m)
	return nil
}

func (r *Report) readDocument(ctx context.Context, d *notation.Document, variable string) error {
	r.Format = "JSON"
	if d.File != nil {
		r.Format = string(d.File.Format())
	}
	if err := r.list(d, "", 0); err != nil {
		return err
	}
	m, err := model.Read(d, variable, r.sets.Model, r.warn)
	given, missing := opts.Find(d, "")
	isManifest := slices.ContainsFunc(r.Variables, func(v Variable) bool {
		return v.Name == "eqn" || strings.EqualFold(strings.TrimSuffix(v.Name, "_"), "A")
	})
	if err != nil && missing == nil && (d.File != nil || !isManifest) {
		r.Warnings = r.Warnings[:0]
		o := opts.Default()
		invalid := o.Apply(given, d.Name, d.Dir, r.warn)
		if invalid == nil {
			invalid = o.Validate()
		}
		r.Options = new(verdict(invalid))
	}
	r.judge(ctx, m, err)
	if d.JSON != nil {
		r.listModel(m)
	}
	return nil
}

// listDepth is how many levels of structs are opened.
const listDepth = 2

func (r *Report) list(d *notation.Document, path string, depth int) error {
	infos, err := d.List(path)
	for i := 0; i < len(infos) && err == nil; i++ {
		in := infos[i]
		name := strings.TrimPrefix(path+"."+in.Name, ".")
		r.add(name, in)
		if depth < listDepth && in.Class == matio.StructClass && slices.Equal(in.Dims, []int{1, 1}) {
			err = r.list(d, name, depth+1)
		}
	}
	return err
}

func (r *Report) add(name string, in matio.Info) {
	size := append([]int{}, in.Dims...)
	r.Variables = append(r.Variables, Variable{name, string(in.Class), size, in.Sparse, in.Complex, in.Object, in.String()})
}

// listModel lists the matrices that a manifest or folder stands for, a term at a time.
func (r *Report) listModel(m *model.Model) {
	if m == nil {
		return
	}
	r.Variables = r.Variables[:0]
	for _, f := range m.Struct().Fields {
		for i, elem := range notation.Elements(f.Value) {
			name := f.Name + "(" + strconv.Itoa(i+1) + ")"
			switch term, ok := elem.(*matio.Struct); {
			case !ok || f.Name == "oper":
				r.add(f.Name, elem.Info())
			case term.Get("samples") != nil:
				r.add(name+".t", term.Get("t").Info())
				r.add(name+".samples{1}", notation.Elements(term.Get("samples"))[0].Info())
			default:
				r.add(name+".matrix", term.Get("matrix").Info())
			}
		}
	}
}

func (r *Report) judge(ctx context.Context, m *model.Model, err error) {
	if err != nil {
		r.Model.Verdict = verdict(err)
		return
	}
	o, err := m.Options("", r.sets.Options, r.warn)
	if err != nil || m.Opts != nil || r.sets.Options != nil {
		r.Options = new(verdict(err))
	}
	if r.Model = Summarize(m.Equation); r.Model.Usable {
		r.Model.dropRefused(ctx, m.Equation, o)
	}
	r.Model.writeEquations(m, err == nil && o.BDF.Direction == opts.Forward)
}

// Summarize describes a valid equation.
func Summarize(eq *mess.Equation) Model {
	s := Model{Verdict: verdict(nil), Type: "N", Oper: string(eq.Oper)}
	s.N = eq.Order()
	_, s.Inputs = eq.B.Dims()
	s.Outputs, _ = eq.C.Dims()
	for i, terms := range []mess.Terms{eq.A, eq.M, eq.E, eq.K, eq.B, eq.C, eq.QTerms, eq.RTerms, eq.N, eq.D} {
		if terms.Varies() {
			s.TimeVarying = append(s.TimeVarying, "AMEKBCQRND"[i:i+1])
		}
	}
	constant, quadratic, factor, weight := s.Inputs, s.Outputs, "B", order(eq.R, eq.RTerms)
	if eq.Type == mess.TypeT {
		s.Type, constant, quadratic, factor, weight = "T", s.Outputs, s.Inputs, "C", order(eq.Q, eq.QTerms)
	}
	if constant == 0 && weight >= s.N {
		constant = weight // of the states
	}
	riccati := constant > 0 && quadratic > 0
	if riccati {
		s.Commands = append(s.Commands, "bdf_dre")
	}
	if riccati && s.TimeVarying == nil {
		s.Commands = append(s.Commands, "lrnm", "lrradi")
	}
	if (constant > 0 || eq.W != nil) && s.TimeVarying == nil {
		s.Commands = append(s.Commands, "lradi")
	}
	if s.Commands == nil {
		return Model{Verdict: Verdict{Reason: "a Riccati equation needs B and C, and a Lyapunov equation constant matrices with W or " + factor}}
	}
	return s
}

func order(constant mat.Matrix, terms mess.Terms) int {
	if constant != nil {
		terms = mess.Constant(constant)
	}
	n, _ := terms.Dims()
	return n
}
