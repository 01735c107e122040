// Gomess solves large sparse Lyapunov and Riccati equations from file to file.
// Run "gomess --help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/matio/memory"
	"github.com/gomess/gomess/mess"
)

// Exit codes. Scripts rely on them.
const (
	exitDone         = 0
	exitDifferent    = 1
	exitBadInput     = 2
	exitNotConverged = 3
	exitInterrupted  = 130
)

// errDifferent is wrapped by the error of a command that found a difference
// above its tolerance.
var errDifferent = errors.New("check failed")

func main() {
	memory.TuneCollector()
	cmd, err := execute(interruptContext())
	if err != nil {
		reportError(cmd, err)
	}
	os.Exit(exitCode(err))
}

// patience is how long an interrupted command may take to save what it has. Schedulers
// allow only seconds before they kill.
const patience = 1500 * time.Millisecond

// execute runs the command line, and returns the command that it names.
func execute(ctx context.Context) (cmd *cobra.Command, err error) {
	cmd = newRootCommand()
	defer memory.Recover(&err)
	defer context.AfterFunc(ctx, giveUp)()
	return cmd.ExecuteContextC(ctx)
}

// giveUp ends an interrupted command that does not end by itself, as in a long read.
// That loses no file, since each is replaced whole or not at all.
func giveUp() {
	time.Sleep(patience)
	fmt.Fprintln(os.Stderr, "gomess: interrupted")
	os.Exit(exitInterrupted)
}

func exitCode(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	case errors.Is(err, errDifferent):
		return exitDifferent
	case errors.Is(err, mess.ErrNotConverged):
		return exitNotConverged
	}
	return exitBadInput
}

// interruptContext is cancelled by Ctrl-C, SIGTERM or the loss of the terminal,
// which lets a solver save its checkpoint. Another Ctrl-C ends the process at once.
func interruptContext() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		<-signals
		cancel()
		// Programs such as timeout deliver one signal twice.
		echoesUntil := time.Now().Add(200 * time.Millisecond)
		for s := range signals {
			if s == os.Interrupt && time.Now().After(echoesUntil) {
				os.Exit(exitInterrupted)
			}
		}
	}()
	return ctx
}
