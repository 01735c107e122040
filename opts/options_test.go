package opts

import "testing"

func TestDefaultIsValid(t *testing.T) {
	o := Default()
	if err := o.Validate(); err != nil {
		t.Fatal(err)
	}
	if o.NM.ResTol != 1e-12 || o.RADI.ResTol != 1e-12 || o.ADI.ResTol != 1e-14 || o.BDF.StartupIter != 8 || o.BDF.Solver != SolverAuto {
		t.Errorf("defaults are %+v", o)
	}
}
