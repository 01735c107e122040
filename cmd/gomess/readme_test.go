package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// TestReadme runs each line of the README's shell blocks in a copy of the checkout.
func TestReadme(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil || runtime.GOOS == "windows" {
		t.Skip("the README's commands need a POSIX shell")
	}
	t.Parallel()
	const root = "../.."
	checkout, bin := t.TempDir(), t.TempDir()
	for _, dir := range []string{"cmd", "matio", "mess", "opts", "scripts"} {
		if err := os.CopyFS(filepath.Join(checkout, dir), os.DirFS(filepath.Join(root, dir))); err != nil {
			t.Fatal(err)
		}
	}
	read := func(name string) string {
		data, err := os.ReadFile(filepath.Join(root, name))
		if err != nil {
			t.Fatal(err)
		}
		return string(data)
	}
	for _, name := range []string{"go.mod", "go.sum"} {
		if err := os.WriteFile(filepath.Join(checkout, name), []byte(read(name)), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	ran := 0
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)\n```").FindAllStringSubmatch(read("README.md"), -1) {
		for line := range strings.SplitSeq(block[1], "\n") {
			command, _, _ := strings.Cut(line, "  #")
			if command = strings.TrimSpace(command); strings.HasPrefix(command, "go test") {
				// It would run this test again, so it is left to CI.
				if !slices.Contains(strings.Split(read(".ci/run"), "\n"), command) {
					t.Errorf(".ci/run does not run %q", command)
				}
				continue
			}
			cmd := exec.Command("sh", "-c", command)
			cmd.Dir = checkout
			cmd.Env = append(os.Environ(), "GOBIN="+bin, "PATH="+bin+string(os.PathListSeparator)+os.Getenv("PATH"))
			if out, err := cmd.CombinedOutput(); err != nil {
				t.Fatalf("%s: %v\n%s", command, err, out)
			}
			ran++
		}
	}
	if ran == 0 {
		t.Error("the README shows no command")
	}
}
