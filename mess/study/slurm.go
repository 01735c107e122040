package study

import (
	_ "embed"
	"io"
	"os"
	"path/filepath"
	"strings"
	"text/template"

	"github.com/gomess/gomess/matio"
)

// SlurmName is the job script that [Study.WriteSlurm] writes into the folder.
const SlurmName = "study.sbatch"

const logsName = "logs"

//go:embed slurm.tmpl
var slurmText string

// WriteSlurm writes a Slurm job array with a task for each combination that is still
// to do, and returns their number. If that is 0 it writes none. The tasks run the gomess
// at program, each on the given number of cores unless sbatch is told otherwise.
func (s *Study) WriteSlurm(folder, program string, cores int) (tasks int, err error) {
	if folder, err = filepath.Abs(folder); err != nil {
		return 0, err
	}
	todo, err := s.writeTasks(folder)
	if err != nil || todo == nil {
		return 0, err
	}
	job := struct {
		Folder, Program, Logs, Trace string
		Last, Cores                  int
		Tasks                        []task
	}{Folder: folder, Program: program, Trace: slurmTraceName, Last: len(todo) - 1, Cores: max(cores, 1)}
	for _, c := range todo {
		job.Tasks = append(job.Tasks, c.task)
	}
	// A directive has no quoting for these. Slurm then logs where sbatch was called.
	if logs := filepath.Join(folder, logsName); logs == printable(logs) && !strings.ContainsAny(logs, `"\%`) {
		if err := os.MkdirAll(logs, 0o777); err != nil {
			return 0, err
		}
		job.Logs = logs
	}
	script := template.Must(template.New("").Funcs(template.FuncMap{"quote": shellQuote}).Parse(slurmText))
	return len(todo), matio.WriteAtomic(filepath.Join(folder, SlurmName), func(w io.Writer) error { return script.Execute(w, job) })
}

func shellQuote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
