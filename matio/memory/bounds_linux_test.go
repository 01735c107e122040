package memory

import (
	"slices"
	"testing"
	"testing/fstest"
)

func TestLimitsAreRead(t *testing.T) {
	for name, c := range map[string]struct {
		files map[string]string
		want  []float64
	}{
		"nothing": {},
		"machine": {map[string]string{"proc/meminfo": "MemTotal: 9 kB\nMemAvailable:  3 kB\nSwapFree: 1 kB\n"}, []float64{4096}},
		"version 2, limited above the task": {map[string]string{
			"proc/self/cgroup":                  "0::/job/task\n",
			"sys/fs/cgroup/job/task/memory.max": "max\n",
			"sys/fs/cgroup/job/memory.max":      "1000\n",
			"sys/fs/cgroup/job/memory.current":  "900\n",
			"sys/fs/cgroup/job/memory.stat":     "anon 600\nactive_file 100\ninactive_file 200\n",
		}, []float64{400}},
		"version 1, in a container": {map[string]string{
			"proc/self/cgroup":                           "5:cpu:/other\n4:memory:/docker/abc\n0::/\n",
			"sys/fs/cgroup/memory/memory.limit_in_bytes": "1000\n",
			"sys/fs/cgroup/memory/memory.usage_in_bytes": "300\n",
			"sys/fs/cgroup/memory/memory.stat":           "inactive_file 1\ntotal_inactive_file 50\n",
		}, []float64{750}},
	} {
		root := fstest.MapFS{}
		for file, text := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(text)}
		}
		var got []float64
		for _, b := range append(machine(root), controlGroups(root)...) {
			got = append(got, b.bytes)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
