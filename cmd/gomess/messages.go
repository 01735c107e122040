package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gomess/gomess/matio"
)

// quiet reports whether --quiet was given.
func quiet(cmd *cobra.Command) bool {
	q, _ := cmd.Flags().GetBool("quiet")
	return q
}

// tell prints a line of progress.
func tell(cmd *cobra.Command, format string, args ...any) {
	if !quiet(cmd) {
		fmt.Fprintf(cmd.ErrOrStderr(), format+"\n", args...)
	}
}

// messageFile returns the file of --messages, or "".
func messageFile(cmd *cobra.Command) string {
	path, _ := cmd.Flags().GetString("messages")
	return path
}

// warner returns a function that reports a warning of the command.
func warner(cmd *cobra.Command) func(string) {
	return func(text string) {
		if !divert(cmd, "warning", text) {
			fmt.Fprintln(cmd.ErrOrStderr(), "gomess: warning:", text)
		}
	}
}

// reportError reports the error that ended the command.
func reportError(cmd *cobra.Command, err error) {
	if !divert(cmd, "error", errorText(err)) {
		fmt.Fprintln(cmd.ErrOrStderr(), "gomess:", errorText(err))
	}
}

// errorText words a cancellation as the user knows it.
func errorText(err error) string {
	return strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted")
}

// divert appends a message to the file of --messages, and reports whether it did.
func divert(cmd *cobra.Command, kind, text string) bool {
	if messageFile(cmd) == "" {
		return false
	}
	file, err := openForAppend(messageFile(cmd))
	if err != nil {
		return false
	}
	_, err = io.WriteString(file, kind+": "+strings.ReplaceAll(text, "\n", " ")+"\n")
	return file.Close() == nil && err == nil
}

// openForAppend opens a log, unless it holds matrices, which a line of text would spoil.
func openForAppend(path string) (*os.File, error) {
	if stat, err := os.Stat(path); err == nil && stat.Mode().IsRegular() {
		if data, err := matio.Open(path); err == nil {
			data.Close()
			return nil, fmt.Errorf("%s holds matrices, not a log", path)
		}
	}
	return os.OpenFile(path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
}
