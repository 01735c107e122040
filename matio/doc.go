// Package matio reads and writes MAT-files, Matrix Market files and tables of numbers.
//
// [Open] recognizes a file by its content: MAT-files of versions 4, 5 to 7 and
// 7.3, Octave's text format, NumPy's .npy and .npz, Matrix Market and tables such as
// CSV, each with or without gzip. It reads the directory only; [File.Read] decodes one
// variable or one field of a struct, and [File.Each] visits a cell an element at a time.
//
// A [Value] mirrors a MATLAB array, in column-major order. [ToMatrix] and
// [FromMatrix] convert to and from gonum and james-bowman/sparse matrices.
//
// [WriteFile] and [Write] produce MAT-files, in constant memory where the bulk
// is a [CellStream]. [WriteMatrixMarket] and [WriteTable] write one matrix as text.
package matio
