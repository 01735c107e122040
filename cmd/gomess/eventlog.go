package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"time"

	"github.com/gomess/gomess/mess"
)

// eventLog is the log of --log: one JSON object a line. The zero value logs
// nothing.
type eventLog struct {
	w     io.Writer
	file  *os.File
	start time.Time
	err   error
}

type eventFields = map[string]any

// openEventLog appends to path, so that a resumed run continues its log.
func openEventLog(path string, stdout io.Writer) (*eventLog, error) {
	switch path {
	case "":
		return &eventLog{}, nil
	case "-":
		return &eventLog{w: stdout, start: time.Now()}, nil
	}
	file, err := openForAppend(path)
	if err != nil {
		return nil, fmt.Errorf("--log: %w", err)
	}
	return &eventLog{w: file, file: file, start: time.Now()}, nil
}

// write gives up after its first failure: a lost log must not end a solve.
func (l *eventLog) write(event string, fields eventFields) {
	if l.w == nil || l.err != nil {
		return
	}
	line := eventFields{"event": event, "seconds": time.Since(l.start).Seconds()}
	maps.Copy(line, fields)
	for name, value := range line {
		if x, ok := value.(float64); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			line[name] = nil // JSON has no such numbers
		}
	}
	l.err = json.NewEncoder(l.w).Encode(line)
}

func (l *eventLog) progress(p mess.Progress) {
	if l.w == nil {
		return
	}
	fields := eventFields{"solver": p.Solver, "step": p.Step, "rank": p.Rank, "residual": p.Residual}
	if p.Steps > 0 {
		fields["steps"], fields["t"] = p.Steps, p.Time
	}
	if p.Pass > 0 {
		fields["pass"] = p.Pass + 1
	}
	l.write("progress", fields)
}

// close returns the error that cut the log short, if any.
func (l *eventLog) close() error {
	if l.file != nil {
		if err := l.file.Close(); l.err == nil {
			return err
		}
	}
	return l.err
}
