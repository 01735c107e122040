//go:build unix

package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// pageCode returns a page of the manual, and its blocks in one language as a script.
func pageCode(t *testing.T, name, language string) (page, script string) {
	data, err := os.ReadFile("../../docs/" + name)
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?\n)```").FindAllStringSubmatch(string(data), -1) {
		script += block[1]
	}
	if script == "" {
		t.Fatalf("%s has no %s", name, language)
	}
	return string(data), script
}

func TestTutorialFromTheShell(t *testing.T) {
	t.Parallel()
	page, script := pageCode(t, "tutorial.md", "sh")
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir = t.TempDir()
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	costs := regexp.MustCompile(`cost ([\d.]+),`).FindAllStringSubmatch(string(out), -1)
	for _, match := range costs {
		if cost, _ := strconv.ParseFloat(match[1], 64); !strings.Contains(page, fmt.Sprintf("%.2f million", cost/1e6)) {
			t.Errorf("the page does not show the cost %v", cost)
		}
	}
	if len(costs) != 3 {
		t.Errorf("no three costs in\n%s", out)
	}
}

func TestTutorialFromOctave(t *testing.T) {
	if _, err := exec.LookPath("octave-cli"); err != nil {
		t.Skip("octave-cli is not on the PATH")
	}
	t.Parallel()
	_, script := pageCode(t, "tutorial.md", "matlab")
	program, err := exec.LookPath("gomess")
	if err != nil {
		t.Fatal(err)
	}
	// The program is known by GOMESS_BIN alone.
	path := slices.DeleteFunc(filepath.SplitList(os.Getenv("PATH")), func(dir string) bool {
		_, err := os.Stat(filepath.Join(dir, "gomess"))
		return err == nil
	})
	cmd := octaveCall(t, "tutorial", "GOMESS_BIN="+program, "PATH="+strings.Join(path, ":"))
	if err := os.WriteFile(filepath.Join(cmd.Dir, "tutorial.m"), []byte(script), 0o644); err != nil {
		t.Fatal(err)
	}
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}
