// Package notation reads and writes the ways in which people put down values in
// options and manifests: lenient JSON, MATLAB expressions and ranges, and
// references to matrices in other files. Everything becomes a [matio.Value], so
// that the JSON and MAT forms of a setting take one path.
package notation
