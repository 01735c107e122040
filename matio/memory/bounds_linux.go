package memory

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func bounds() []bound {
	root := os.DirFS("/")
	return slices.Concat(machine(root), controlGroups(root), resourceLimits(root))
}

// numbers reads a file of lines "NAME NUMBER" or "NAME: NUMBER kB".
func numbers(root fs.FS, file string) map[string]float64 {
	text, _ := fs.ReadFile(root, file) // what cannot be read sets no limit
	all := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		words := strings.Fields(line)
		if len(words) < 2 {
			continue
		}
		x, _ := strconv.ParseFloat(words[1], 64)
		if words[len(words)-1] == "kB" {
			x *= 1024
		}
		all[strings.TrimSuffix(words[0], ":")] = x
	}
	return all
}

// number reads a file of one number.
func number(root fs.FS, file string) (x float64, ok bool) {
	text, _ := fs.ReadFile(root, file)
	x, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64)
	return x, err == nil
}

func machine(root fs.FS) []bound {
	info := numbers(root, "proc/meminfo")
	if _, ok := info["MemAvailable"]; !ok {
		return nil
	}
	return []bound{{name: "the machine", bytes: info["MemAvailable"] + info["SwapFree"]}}
}

// groupFiles names the files of one version of control groups.
type groupFiles struct{ mount, limit, usage, statPrefix string }

var (
	groupsV1 = groupFiles{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"}
	groupsV2 = groupFiles{"sys/fs/cgroup", "memory.max", "memory.current", ""}
)

func controlGroups(root fs.FS) (list []bound) {
	text, _ := fs.ReadFile(root, "proc/self/cgroup")
	for line := range strings.Lines(string(text)) {
		switch parts := strings.SplitN(strings.TrimSpace(line), ":", 3); {
		case len(parts) < 3:
		case parts[1] == "":
			list = append(list, groupsV2.bounds(root, parts[2])...)
		case slices.Contains(strings.Split(parts[1], ","), "memory"):
			list = append(list, groupsV1.bounds(root, parts[2])...)
		}
	}
	return list
}

// bounds visits group and its ancestors: Slurm limits the job and not its task,
// and a container sees its own group as the root.
func (g groupFiles) bounds(root fs.FS, group string) (list []bound) {
	for group = path.Join("/", group); ; group = path.Dir(group) {
		dir := path.Join(g.mount, group)
		if limit, ok := number(root, path.Join(dir, g.limit)); ok {
			usage, _ := number(root, path.Join(dir, g.usage))
			stat := numbers(root, path.Join(dir, "memory.stat"))
			cache := stat[g.statPrefix+"active_file"] + stat[g.statPrefix+"inactive_file"] // gives way on demand
			list = append(list, bound{name: "the limit of the job or container (cgroup)", bytes: limit - usage + cache})
		}
		if group == "/" {
			return list
		}
	}
}

// arenaBytes is the step by which Go's heap takes address space.
const arenaBytes = 64 << 20

func resourceLimits(root fs.FS) (list []bound) {
	for _, r := range []struct {
		resource   int
		name, used string
	}{
		{unix.RLIMIT_AS, "the address-space limit (ulimit -v)", "VmSize"},
		{unix.RLIMIT_DATA, "the data limit (ulimit -d)", "VmData"},
	} {
		var limit unix.Rlimit
		if unix.Getrlimit(r.resource, &limit) == nil && limit.Cur != unix.RLIM_INFINITY {
			used := numbers(root, "proc/self/status")[r.used]
			list = append(list, bound{name: r.name, bytes: float64(limit.Cur) - used - arenaBytes, virtual: true})
		}
	}
	return list
}
