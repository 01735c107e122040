package opts

import (
	"errors"
	"math"
	"reflect"
	"testing"
)

func TestDefaultIsValid(t *testing.T) {
	o := Default()
	if err := o.Validate(); err != nil {
		t.Fatal(err)
	}
	if o.NM.ResTol != 1e-12 || o.RADI.ResTol != 1e-12 || o.ADI.ResTol != 1e-14 || o.BDF.StartupIter != 8 || o.BDF.Solver != SolverAuto {
		t.Errorf("defaults are %+v", o)
	}
}

func TestCloneSharesNothing(t *testing.T) {
	o, _ := mustLoad(t, everyKind)
	want, _ := mustLoad(t, everyKind)
	c := o.Clone()
	if !reflect.DeepEqual(c, o) {
		t.Fatalf("the clone is %+v", c)
	}
	c.BDF.TimeSteps[0], c.BDF.SaveSteps[0], c.Shifts.P[0] = 9, 9, 9
	c.NM.K0.Zero()
	if !reflect.DeepEqual(o, want) {
		t.Error("changing the clone changed the original")
	}
}

func TestValidate(t *testing.T) {
	for path, spoil := range map[string]func(*Options){
		"bdf.step":       func(o *Options) { o.BDF.Step = 7 },
		"bdf.solver":     func(o *Options) { o.BDF.Solver = "" },
		"bdf.time_steps": func(o *Options) { o.BDF.TimeSteps = []float64{0, math.NaN()} },
		"bdf.save_steps": func(o *Options) { o.BDF.TimeSteps, o.BDF.SaveSteps = []float64{0, 1}, []int{3} },
		"nm.maxiter":     func(o *Options) { o.NM.MaxIter = -1 },
		"shifts.p":       func(o *Options) { o.Shifts.P = []complex128{-1, 1} },
		"norm":           func(o *Options) { o.Norm = 2 },
	} {
		o := Default()
		spoil(o)
		if bad, ok := errors.AsType[*Error](o.Validate()); !ok || bad.Field != path {
			t.Errorf("%s: error %v", path, o.Validate())
		}
	}
}
