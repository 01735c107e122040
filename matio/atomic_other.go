//go:build !linux

package matio

import "os"

// createUnnamed returns nil: only Linux has files without a name.
func createUnnamed(string) (f *os.File, link func(name string) error) { return nil, nil }
