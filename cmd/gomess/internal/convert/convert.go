// Package convert moves variables, models, options and results between MAT-files,
// Matrix Market files, tables and JSON. A conversion that fails changes no file.
package convert

import (
	"compress/gzip"
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gomess/gomess/matio"
	"github.com/gomess/gomess/opts/notation"
)

// Job is one conversion.
type Job struct {
	// In and Out are "PATH" or "PATH:VARIABLE". The path "-" is Stdin or Stdout.
	In, Out string
	// Format is one of Formats, or empty to go by the name of Out.
	Format string
	// Raw takes the variables of a MAT-file as they are, even if they are a model.
	Raw bool

	Stdin  io.Reader
	Stdout io.Writer
	Warn   func(string)
}

const (
	formatMAT    = "mat"
	formatMTX    = "mtx"
	formatJSON   = "json"
	formatFolder = "folder"
)

// Formats lists the values of [Job.Format].
var Formats = []string{formatMAT, "v4", "v6", "v7", "v7.3", formatMTX, "csv", "tsv", "txt", formatJSON, formatFolder}

var matVersions = map[string]matio.Format{formatMAT: matio.Auto, "v4": matio.MAT4, "v6": matio.MAT6, "v7": matio.MAT7, "v7.3": matio.MAT73}

// separators has the formats of tables, which are also their extensions.
var separators = map[string]byte{"csv": ',', "tsv": '\t', "txt": ' '}

// conversion is a Job under way.
type conversion struct {
	Job
	ctx context.Context
	src *source
	// path and variable are the parts of Out.
	path, variable string
}

// Run carries out job.
func Run(ctx context.Context, job Job) error {
	job.Format = strings.ToLower(job.Format)
	if job.Format != "" && !slices.Contains(Formats, job.Format) {
		return fmt.Errorf("--format is %q, not one of %s", job.Format, strings.Join(Formats, ", "))
	}
	src, err := open(job)
	if err != nil {
		return err
	}
	defer src.Close()
	c := conversion{Job: job, ctx: ctx, src: src}
	c.path, c.variable = notation.SplitReference(job.Out)
	if c.Format == "" {
		c.Format = c.guessFormat()
	}
	version, isMAT := matVersions[c.Format]
	switch {
	case c.path == "":
		return fmt.Errorf("the output has no name")
	case c.losesInput(isMAT):
		return fmt.Errorf("%s is an input and would be overwritten", c.path)
	case isMAT:
		return c.toMAT(version)
	case c.variable != "":
		return fmt.Errorf("%s: only a MAT-file has variables to name", c.Out)
	case c.Format == formatMTX:
		return c.toMatrix(matio.WriteMatrixMarket)
	case separators[c.Format] != 0:
		return c.toMatrix(func(w io.Writer, v matio.Value) error { return matio.WriteTable(w, v, separators[c.Format]) })
	case c.Format == formatJSON:
		return c.toJSON()
	}
	return c.toFolder()
}

// losesInput reports whether the output would replace a file that was read. A
// MAT-file may be added to, or become another version of itself.
func (c *conversion) losesInput(toMAT bool) bool {
	isOutput := func(file string) bool { return c.path != "-" && c.Format != formatFolder && SameFile(file, c.path) }
	switch {
	case toMAT && c.variable != "":
		return false
	case isOutput(c.src.path):
		return !toMAT || c.src.File == nil
	}
	return slices.ContainsFunc(c.src.files, isOutput)
}

func (c *conversion) guessFormat() string {
	stat, err := os.Stat(c.path)
	name := strings.ToLower(c.path)
	switch ext := filepath.Ext(strings.TrimSuffix(name, ".gz")); {
	case c.path != "-" && err == nil && stat.IsDir(), strings.HasSuffix(filepath.ToSlash(name), "/"):
		return formatFolder
	case ext == ".mat" || c.variable != "":
		return formatMAT
	case ext == ".json":
		return formatJSON
	case separators[strings.TrimPrefix(ext, ".")] != 0:
		return ext[1:]
	case ext == ".mtx" || c.src.isMatrix():
		return formatMTX
	case c.path != "-":
		return formatFolder
	case c.src.File != nil && c.src.hasOptions() && !c.src.hasModel() && !c.src.has("out"):
		return formatJSON
	}
	return formatMAT
}

// writeOut writes the one output file, through gzip if its name says so.
func (c *conversion) writeOut(write func(io.Writer) error) error {
	if c.path == "-" {
		return write(cancellable{c.ctx, c.Stdout})
	}
	return matio.WriteAtomic(c.path, func(w io.Writer) error {
		w = cancellable{c.ctx, w}
		if !strings.EqualFold(filepath.Ext(c.path), ".gz") {
			return write(w)
		}
		zipped := gzip.NewWriter(w)
		if err := write(zipped); err != nil {
			return err
		}
		return zipped.Close()
	})
}

// cancellable fails once its context is done, which makes a writer clean up.
type cancellable struct {
	ctx context.Context
	io.Writer
}

func (w cancellable) Write(p []byte) (int, error) {
	if err := w.ctx.Err(); err != nil {
		return 0, err
	}
	return w.Writer.Write(p)
}

func (c *conversion) toMatrix(write func(io.Writer, matio.Value) error) error {
	if !c.src.isMatrix() && len(c.src.members) == 0 {
		return fmt.Errorf("%s: is not one matrix; convert it to a folder", c.In)
	}
	if !c.src.isMatrix() {
		return fmt.Errorf("%s: is not one matrix; name one as %s:VARIABLE, or convert to a folder (it has %.200s)",
			c.In, c.src.path, strings.Join(c.src.names(), ", "))
	}
	v, err := c.src.value()
	if err != nil {
		return err
	}
	return c.writeOut(func(w io.Writer) error { return write(w, v) })
}

// toJSON writes options, a manifest or a plain value. Of a file with both a model
// and options, the model goes only to the name model.json.
func (c *conversion) toJSON() error {
	var v matio.Value
	var err error
	switch {
	case c.src.hasModel() && (!c.src.hasOptions() || filepath.Base(c.path) == manifestName):
		return c.writeModel(c.path)
	case c.src.hasOptions():
		if c.src.hasModel() {
			c.Warn(fmt.Sprintf("%s: only the options are converted; the model goes to a folder, or to the name %s", c.src.Name, manifestName))
		}
		v, err = c.src.options()
	default:
		v, err = c.src.value()
	}
	if err != nil {
		return err
	}
	return c.writeOut(jsonWriter(v))
}

func jsonWriter(v matio.Value) func(io.Writer) error {
	return func(w io.Writer) error {
		text, err := notation.FormatJSON(v)
		if err == nil {
			_, err = w.Write(text)
		}
		return err
	}
}

func (c *conversion) toFolder() error {
	if c.path == "-" {
		return fmt.Errorf("a folder cannot go to standard output")
	}
	if c.src.hasModel() {
		return c.writeModel(filepath.Join(c.path, manifestName))
	}
	return inFolder(c.ctx, c.path, c.writeTree)
}

func (c *conversion) writeModel(manifest string) error {
	if manifest == "-" {
		return fmt.Errorf("a manifest needs files beside it, so it cannot go to standard output")
	}
	m, err := c.src.model()
	if err != nil {
		return err
	}
	if m.Opts, err = m.PortableOpts(c.Warn); err != nil {
		return err
	}
	if m.Opts != nil {
		m.Opts = withoutObjects(m.Opts, "opts", c.warnSkipped).(*matio.Struct)
	}
	return WriteModel(c.ctx, m, manifest)
}

func (c *conversion) warnSkipped(path string, in matio.Info) {
	c.Warn(fmt.Sprintf("%s: %s is skipped: a %v cannot be converted", c.src.Name, path, in))
}
