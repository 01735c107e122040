package result

import "runtime/debug"

const modulePath = "github.com/gomess/gomess"

// version is set by the linker in release builds.
var version string

// Version returns the version of gomess that results record in stats.version:
// that of the release, else the module's, else "devel".
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if m.Path == modulePath && m.Version != "" && m.Version != "(devel)" {
				return m.Version
			}
		}
	}
	return "devel"
}
