package newton

// project returns the solution of the Riccati equation projected on the range
// of X. It returns x itself if that has the smaller residual, or if the
// projected equation has no stabilizing solution.
func (r *run) project(x iterate) iterate {
	y, err := r.GalerkinOn(x.x.Value())
	if err != nil {
		return x
	}
	if projected := r.at(y); projected.norm < x.norm {
		return projected
	}
	return x
}
