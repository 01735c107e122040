package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

const module = "github.com/gomess/gomess"

// shell runs a program in dir with additions to the environment, and returns
// what it printed.
func shell(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	printed, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", strings.Join(args, " "), err, printed)
	}
	return string(printed)
}

// TestRelease checks the three ways in which a release reaches its users. The
// last two use the latest commit, not the working tree.
func TestRelease(t *testing.T) {
	if os.Getenv("GOMESS_TEST_RELEASE") == "" {
		t.Skip("builds the project three times; set GOMESS_TEST_RELEASE=1")
	}
	const version = "v0.99.0"
	root, _ := filepath.Abs("../..")
	runsDemo := func(t *testing.T, binary string) {
		dir := t.TempDir()
		if got := shell(t, dir, nil, binary, "--version"); got != "gomess "+version+"\n" {
			t.Errorf("the version is %q", got)
		}
		shell(t, dir, nil, binary, "demo")
		shell(t, dir, nil, binary, "info", "gomess-demo.mat")
	}
	t.Run("archive", func(t *testing.T) {
		dir, name := t.TempDir(), fmt.Sprintf("gomess-%s-%s-%s", version, runtime.GOOS, runtime.GOARCH)
		shell(t, root, nil, "scripts/release", version, dir, runtime.GOOS+"/"+runtime.GOARCH)
		wheels, _ := filepath.Glob(filepath.Join(dir, "gomess-"+version[1:]+"-py3-none-*.whl"))
		if len(wheels) != 1 {
			t.Fatalf("the wheels are %q", wheels)
		}
		want := ""
		for _, file := range []string{filepath.Join(dir, name+".tar.gz"), wheels[0]} {
			content, _ := os.ReadFile(file)
			want += fmt.Sprintf("%x  %s\n", sha256.Sum256(content), filepath.Base(file))
		}
		if got := shell(t, dir, nil, "cat", "SHA256SUMS"); got != want {
			t.Errorf("the checksums are %q, want %q", got, want)
		}
		shell(t, dir, nil, "tar", "-xzf", name+".tar.gz")
		shell(t, filepath.Join(dir, name), nil, "ls", "LICENSE", "THIRD_PARTY_LICENSES", "matlab/mess_bdf_dre.m")
		runsDemo(t, filepath.Join(dir, name, "gomess"))
	})
	env := publishLocally(t, root, version)
	t.Run("install", func(t *testing.T) {
		bin := t.TempDir()
		shell(t, bin, append(env, "GOBIN="+bin), "go", "install", module+"/cmd/gomess@"+version)
		runsDemo(t, filepath.Join(bin, "gomess"))
	})
	t.Run("import", func(t *testing.T) {
		dir := t.TempDir()
		shell(t, dir, nil, "cp", filepath.Join(root, "cmd/gomess/testdata/importer/main.go"), ".")
		shell(t, dir, env, "go", "mod", "init", "importer")
		shell(t, dir, env, "go", "get", module+"/mess@"+version, module+"/opts@"+version)
		if got := shell(t, dir, env, "go", "run", "."); got != "0.4142135624\n" {
			t.Errorf("K is %q, want √2 − 1", got)
		}
	})
}

// publishLocally tags a clone of root, and returns an environment in which Go
// takes the module from there. Its own module cache keeps the made-up version
// out of the user's, which serves the other modules.
func publishLocally(t *testing.T, root, version string) []string {
	clone := t.TempDir()
	shell(t, root, nil, "git", "clone", "--quiet", "--bare", ".", clone)
	shell(t, clone, nil, "git", "tag", "--force", version, "HEAD")
	goEnv := func(name string) string { return strings.TrimSpace(shell(t, root, nil, "go", "env", name)) }
	return []string{
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://" + clone + ".insteadOf", "GIT_CONFIG_VALUE_0=https://" + module,
		"GOPRIVATE=" + module, "GOSUMDB=off", "GOFLAGS=-modcacherw -trimpath", "CGO_ENABLED=0", "GOMODCACHE=" + t.TempDir(),
		"GOPROXY=file://" + goEnv("GOMODCACHE") + "/cache/download," + goEnv("GOPROXY"),
	}
}
