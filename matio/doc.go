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
//
// Version 7.3 is read in every layout up to HDF5 2.0, with the filters deflate, shuffle and
// Fletcher-32. Other filters, shared messages, compressed groups and data in other files are
// refused by name. It is written as MATLAB lays it out; libmatio 1.5.23 reads that in a time that
// grows with the square of the number of cells.
//
// Buffers grow with the data that arrive, whatever a header claims. In memory a number takes 8 bytes,
// a sparse entry 16 (32 while Matrix Market is read), and an element of a cell about 150 more.
package matio
