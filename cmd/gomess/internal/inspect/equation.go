package inspect

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/gomess/gomess/mess"
	"github.com/gomess/gomess/mess/model"
)

// factor is a part of a product in MATLAB's notation; "" is an identity that is left out.
type factor string

func (f factor) t() factor {
	if base, ok := strings.CutSuffix(string(f), "'"); ok || f == "" {
		return factor(base)
	}
	return f + "'"
}

func (f factor) inverse() factor {
	if f == "" {
		return f
	}
	return "inv(" + f.bare() + ")"
}

// bare returns f without the parentheses of a sum.
func (f factor) bare() factor {
	if strings.HasPrefix(string(f), "(") && strings.HasSuffix(string(f), ")") {
		return f[1 : len(f)-1]
	}
	return f
}

// present leaves out the empty parts: identities in a product, and zeros in a sum.
func present(parts []factor) (texts []string) {
	for _, part := range parts {
		if part != "" {
			texts = append(texts, string(part))
		}
	}
	return texts
}

func product(parts ...factor) factor { return factor(strings.Join(present(parts), "*")) }

func sum(parts ...factor) factor {
	if terms := present(parts); len(terms) > 1 {
		return factor("(" + strings.Join(terms, " + ") + ")")
	}
	return product(parts...)
}

// writeEquations words what each of the commands solves, in the names of the files.
// With forward, that is the direction of bdf_dre.
func (s *Model) writeEquations(m *model.Model, forward bool) {
	if !s.Usable {
		return
	}
	eq := m.Equation
	name := func(field string, present bool) factor {
		if !present {
			return ""
		}
		if eq.Oper.SecondOrder() && (field == "A" || strings.HasSuffix(field, "E")) {
			return factor(field) // of the pencil, which no file has
		}
		return factor(m.Name(field))
	}
	s.Pencil = pencil(m)
	update := func(eq *mess.Equation) factor { return product(name("U", eq.U != nil), name("V", eq.U != nil).t()) }
	dtE, e := name("dt_E", eq.DtE != nil), name("E", eq.E != nil || eq.Oper.SecondOrder())
	b, c, d := name("B", eq.B != nil), name("C", eq.C != nil), name("D", eq.D != nil)
	q, r := name("Q", order(eq.Q, eq.QTerms) > 0), name("R", order(eq.R, eq.RTerms) > 0)
	if eq.Type != mess.TypeT {
		if q != "" || r != "" {
			s.Roles = fmt.Sprintf("type N has %s for the process noise and %s for the measurements; lqe names them the other way round", m.Name("R"), m.Name("Q"))
		}
		e, b, c, d, q, r = e.t(), c.t(), b.t(), d.t(), r, q
	}

	dynamics := func(update, dtE factor) factor {
		a := sum(name("A", true), update, dtE)
		if eq.Type != mess.TypeT {
			return a.t()
		}
		return a
	}
	linear := func(update, dtE factor) factor {
		a := dynamics(update, dtE)
		if eq.Ts > 0 {
			return product(a.t(), "X", a) + " - " + product(e.t(), "X", e)
		}
		return product(a.t(), "X", e) + " + " + product(e.t(), "X", a)
	}
	beside := e // X B in the gain
	if eq.Ts > 0 {
		beside, r = dynamics(update(eq), ""), sum(cmp.Or(r, "I"), product(b.t(), "X", b))
	}
	source, gain := product(c.t(), q, c), sum(product(beside.t(), "X", b), name("N", eq.N != nil))
	if d != "" {
		gain, r = sum(gain.bare(), product(c.t(), q, d)), sum(cmp.Or(r.bare(), "I"), product(d.t(), q, d))
	}
	gainT := gain.t()
	if gain == gain.bare() {
		gainT = product(b.t(), "X", beside)
	}
	rest := " - " + product(gain, r.inverse(), gainT) + " + " + source
	if eq.W != nil {
		w := name("W", true)
		source = product(w, name("T", eq.T != nil), w.t())
	}
	l0 := name("L0", eq.L0 != nil)
	final := cmp.Or(name("X0", eq.X0 != nil), product(l0, name("D0", eq.D0 != nil && l0 != ""), l0.t()), "0")
	start := ", from X = " + final
	if weight := name("Qf", eq.Qf != nil); weight != "" {
		if outputs, _ := eq.C.Dims(); outputs == order(eq.Qf, nil) {
			weight = product(c.t(), weight, c)
		}
		start = ", from " + product(e.t(), "X", e) + " = " + weight
	}

	s.Equations = map[string]string{}
	for _, command := range s.Commands {
		text := "0 = " + linear(update(eq), dtE) + rest
		switch command {
		case "lradi":
			text = "0 = " + linear(update(m.Lyapunov()), dtE) + " + " + source
		case "bdf_dre":
			if text = "-" + product(e.t(), "dX/dt", e) + " = " + linear(update(eq), dtE); forward {
				text = product(e.t(), "dX/dt", e) + " = " + linear(update(eq), "")
			}
			if a := dynamics(update(eq), ""); eq.Ts > 0 {
				text = product(e.t(), "Xnew", e) + " = " + product(a.t(), "X", a)
			}
			text += rest + start
			s.Feedback = string(product(r.inverse(), gainT))
		}
		s.Equations[command] = string(text)
	}
}

// pencil words how the model's matrices make the A and E of the equation; "" if they are those.
func pencil(m *model.Model) string {
	forms := map[mess.Oper]string{
		mess.OperSO1:    "A = [0 -{K}; -{K} -{E}], E = [-{K} 0; 0 {M}]",
		mess.OperSO2:    "A = [-{K} 0; 0 {M}], E = [{E} {M}; {M} 0]",
		mess.OperDAE1SO: "A = [-{K} 0; 0 {M}], E = [{E} {M}; {M} 0], without the unknowns that have no mass",
		mess.OperDAE2SO: "A = [0 I; {K} {E}], E = [I 0; 0 {M}], where {G}*x' = 0",
		mess.OperDAE3SO: "A = [0 I; {K} {E}], E = [I 0; 0 {M}], where {G}*x = 0",
	}
	if eq := m.Equation; !eq.Oper.SecondOrder() && (eq.ManifoldDim > 0 || eq.Oper == mess.OperDAE1 || eq.Oper == mess.OperDAE2) {
		return "the algebraic unknowns are eliminated, and X is confined by the constraints"
	}
	return strings.NewReplacer("{M}", m.Name("M"), "{E}", m.Name("E"), "{K}", m.Name("K"), "{G}", m.Name("G")).Replace(forms[m.Equation.Oper])
}

func (s Model) printEquations(w io.Writer) {
	for _, commands := range [][]string{{"lrnm", "lrradi"}, {"bdf_dre"}, {"lradi"}} {
		if slices.Contains(s.Commands, commands[0]) {
			fmt.Fprintf(w, "  %s\t%s\n", strings.Join(commands, ", "), printable(s.Equations[commands[0]]))
		}
	}
	if s.Feedback != "" {
		fmt.Fprintf(w, "  out.K\t%s\n", printable(s.Feedback))
	}
	if s.Pencil != "" {
		fmt.Fprintf(w, "Pencil: %s\n", printable(s.Pencil))
	}
	if s.Roles != "" {
		fmt.Fprintf(w, "Weights: %s\n", printable(s.Roles))
	}
}
