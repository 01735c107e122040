package matio

// Format is a file format.
type Format string

// The formats that can be read. [Write] takes Auto and the MAT formats.
const (
	// Auto writes MAT7, unless a variable passes its 2 GiB; then it writes MAT73.
	Auto Format = ""
	// MAT4 holds only two-dimensional doubles, full or sparse, and text.
	MAT4 Format = "MAT 4"
	// MAT6 is the level 5 format without compression, as from save -v6.
	MAT6 Format = "MAT 6"
	// MAT7 is the level 5 format with compression, as from save -v7.
	MAT7 Format = "MAT 7"
	// MAT73 is the format based on HDF5, as from save -v7.3.
	MAT73 Format = "MAT 7.3"
	// OctaveText is what Octave's save writes by default.
	OctaveText Format = "Octave text"
	// MatrixMarket is the NIST exchange format.
	MatrixMarket Format = "Matrix Market"
	// Table is text with a row of a matrix on each line, such as CSV.
	Table Format = "text table"
	// NPY is one array from NumPy's save.
	NPY Format = "NumPy array"
	// NPZ is the named arrays of NumPy's savez.
	NPZ Format = "NumPy archive"
	// SciPySparse is one matrix from SciPy's save_npz.
	SciPySparse Format = "SciPy sparse matrix"
)

// HoldsOneMatrix reports whether a file of format f is a matrix without a name.
func (f Format) HoldsOneMatrix() bool {
	return f == MatrixMarket || f == Table || f == NPY || f == SciPySparse
}
