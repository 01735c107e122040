package dense

// Scale is a diagonal matrix. Nil is the identity.
type Scale []float64

// InPlace multiplies x by s, unless it is the zero Mat, and returns it.
func (s Scale) InPlace(x Mat) Mat {
	if s != nil && x.Rows > 0 {
		x.ScaleRows(s)
	}
	return x
}

// Mul returns s·x, which is x itself for the identity.
func (s Scale) Mul(x Mat) Mat {
	if s == nil || x.Rows == 0 {
		return x
	}
	return s.InPlace(x.Clone())
}

// Inverse returns s⁻¹.
func (s Scale) Inverse() Scale {
	if s == nil {
		return nil
	}
	inverse := make(Scale, len(s))
	for i, v := range s {
		inverse[i] = 1 / v
	}
	return inverse
}
