package study

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gomess/gomess/matio"
)

// The files of one combination.
const (
	taskName   = "task.json"
	recordName = "outcome.json"
	resultName = "result.mat"
)

// record is the stored outcome of a task.
type record struct {
	Format int `json:"format"`
	Outcome
	// The curves over model time, as means over runs of neighbouring steps.
	Times       []float64 `json:"times,omitempty"`
	Ranks       []float64 `json:"ranks,omitempty"`
	StepSeconds []float64 `json:"step_seconds,omitempty"`
}

func runDir(folder, key string) string { return filepath.Join(folder, "runs", key) }

// readRecord takes a record that is missing or unreadable for one still to come.
func readRecord(dir string) record {
	var r record
	err := readJSON(filepath.Join(dir, recordName), &r)
	if err != nil || r.Format != formatVersion || !r.Status.final() && r.Status != Failed ||
		len(r.Ranks) != len(r.Times) || len(r.StepSeconds) != len(r.Times) {
		return record{Outcome: Outcome{Status: Pending}}
	}
	return r
}

func (r record) write(dir string) error {
	r.Format = formatVersion
	return writeJSON(filepath.Join(dir, recordName), r)
}

// record returns what has become of c.
func (c *combination) record(runs cluster) record {
	if c.task.Key == "" {
		return record{Outcome: c.row.Outcome}
	}
	r, _ := runs.record(c.task.Key)
	return r
}

// clearRecord forgets an earlier failure, which must not pass for the next outcome.
func clearRecord(dir string) error {
	if err := os.Remove(filepath.Join(dir, recordName)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (c *combination) rowWith(r record) Row {
	row := c.row
	row.Outcome = r.Outcome
	return row
}

// writeTasks writes the task of each combination that is still to do, and returns
// those. Of combinations with equal content it takes the first.
func (s *Study) writeTasks(folder string) (todo []*combination, err error) {
	seen := map[string]bool{"": true}
	for _, c := range s.combinations {
		if seen[c.task.Key] || readRecord(runDir(folder, c.task.Key)).Status.final() {
			continue
		}
		seen[c.task.Key] = true
		dir := runDir(folder, c.task.Key)
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return nil, err
		}
		if err := writeJSON(filepath.Join(dir, taskName), c.task); err != nil {
			return nil, err
		}
		todo = append(todo, c)
	}
	return todo, nil
}

func readJSON(name string, v any) error {
	data, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, v); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

func writeJSON(name string, v any) error {
	return matio.WriteAtomic(name, func(w io.Writer) error { return json.NewEncoder(w).Encode(v) })
}
