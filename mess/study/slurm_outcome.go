package study

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

// A killed task cannot record its outcome. So the job script leaves a file with the
// task's Slurm id when it starts, and adds the exit status if it outlives gomess.
const slurmTraceName = "slurm"

// Exit statuses, as the job script sees them.
const (
	statusDone        = "0"
	statusInterrupted = "130"
	statusKilled      = "137"
)

// cluster tells what became of the tasks that Slurm started in one folder.
type cluster struct {
	folder string
	// states gives Slurm's state of each task that it remembers. It asks once, if at all.
	states func() (map[string]string, error)
}

func newCluster(folder string) cluster { return cluster{folder, sync.OnceValues(askSlurm)} }

// askSlurm finds no task on a machine without Slurm, to which a folder was copied.
func askSlurm() (map[string]string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	out, err := exec.CommandContext(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--format=%i %T").Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, nil
	}
	states := map[string]string{}
	for line := range strings.Lines(string(out)) {
		id, state, _ := strings.Cut(strings.TrimSpace(line), " ")
		states[id] = state
	}
	return states, err
}

// endStates are Slurm's states of a task that will not run again.
var endStates = []string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}

// memoryLine matches what Slurm and Go's runtime log when memory runs out.
var memoryLine = regexp.MustCompile(`(?im)^.*(oom[-_]kill|out of memory|exceeded .*memory limit).*$`)

// record returns the record of a task. It is left to Slurm if it is running there or
// failed there: what was too large for a node must not be tried on the login node.
func (c cluster) record(key string) (r record, leftToSlurm bool) {
	dir := runDir(c.folder, key)
	if r = readRecord(dir); r.Status.final() {
		return r, false
	}
	trace, _ := os.ReadFile(filepath.Join(dir, slurmTraceName))
	id, status, _ := strings.Cut(strings.TrimSpace(string(trace)), " ")
	if id == "" || status == statusDone {
		return r, false
	}
	outcome := func(s Status, format string, args ...any) (record, bool) {
		return record{Outcome: Outcome{Status: s, Message: "Slurm task " + id + " " + fmt.Sprintf(format, args...)}}, true
	}
	states, err := c.states()
	state, known := states[id]
	log, _ := os.ReadFile(filepath.Join(c.folder, logsName, filepath.Base(id)+".log"))
	const advice = "; give sbatch more with --mem"
	switch line := memoryLine.Find(log); {
	case known && !slices.Contains(endStates, state) && (status == "" || status == statusInterrupted):
		return outcome(Pending, "is %s", strings.ToLower(state))
	case r.Status == Failed:
		return outcome(Failed, "failed: %s", r.Message)
	case line != nil:
		return outcome(Failed, "ran out of memory (%.200s)"+advice, line)
	case state == "OUT_OF_MEMORY":
		return outcome(Failed, "ran out of memory"+advice)
	case status == statusInterrupted:
		return r, false
	case status == "" && err != nil:
		return outcome(Pending, "may be running; squeue failed: %v", err)
	case known && state != "FAILED" && slices.Contains(endStates, state):
		return outcome(Failed, "ended as %s", state)
	case status == "" || status == statusKilled:
		return outcome(Failed, "was killed, most likely for memory (sacct -j %s tells)"+advice, id)
	}
	return outcome(Failed, "ended with exit status %s; see its log", status)
}
