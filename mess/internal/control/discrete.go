package control

import "context"

// discrete is the integrator of discrete time, whose reported times are samples.
type discrete struct {
	*loop
	state   state
	samples int // so far
}

func (d *discrete) time() float64          { return d.Times[0] + float64(d.samples)*d.Ts }
func (d *discrete) newest() state          { return d.state }
func (d *discrete) reached(t float64) bool { return d.time() > t-d.Ts/2 }
func (d *discrete) at(float64) state       { return d.state }

func (d *discrete) step(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	t, s := d.time(), d.state
	if d.samples+1 < len(d.Times) && d.reached(d.Times[d.samples]) {
		t = d.Times[d.samples] // as the solver had it, since a coefficient may jump just there
	}
	d.law.forget(t)
	now, err := d.loop.at(t)
	if err != nil {
		return err
	}
	u, _, err := d.law.input(now, s)
	if err != nil {
		return err
	}
	next := state{cost: s.cost + now.rate(s.x, u)}
	right := now.force(u)
	right.AddScaled(1, now.drift(s.x))
	if next.x, err = now.plant.SolveM(right); err != nil {
		return d.stopped(t, s, err)
	}
	if next.z, err = d.law.next(now, s, u); err != nil {
		return err
	}
	if !next.finite() {
		return d.stopped(t, s, errOverflow)
	}
	d.state = next
	d.samples++
	return nil
}
