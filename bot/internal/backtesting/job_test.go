package backtesting

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/ballast/ballast/bot/internal/request"
	"github.com/ballast/ballast/feeds"
)

type listener struct{ warnings []string }

func (l *listener) Note(string)        {}
func (l *listener) Warnings() []string { return l.warnings }
func (l *listener) Warn(warnings ...string) error {
	l.warnings = append(l.warnings, warnings...)
	return nil
}

func newJob(access request.Access) *Job {
	return &Job{
		Portfolio:  request.NewPortfolio(func(string) bool { return false }, &listener{}, access),
		Input:      request.Input{Market: &feeds.Table{Assets: []string{"A", "B"}, Values: []float64{1, 1, 3, 1}}},
		Strategies: []string{"ucrp"}, Benchmark: "B", Window: 1,
	}
}

func TestAJobRunsWithoutACommandLine(t *testing.T) {
	job := newJob(request.Access{})
	job.Given.Fee = 0
	job.Deposits = []string{"500/1"}
	for range 2 {
		result, err := job.Run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if equity := result.Results[0].Equity; equity.String() != "20500" {
			t.Errorf("the equity is %s", equity)
		}
	}
}

func TestAJobDoesOnlyWhatItIsAllowed(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "file.csv")
	if err := os.WriteFile(file, []byte("date,A\n2024-01-01,1\n2024-01-02,1\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	program := "external:command=" + os.Args[0]
	for name, ask := range map[string]func(*Job){
		"prices":    func(j *Job) { j.Paths = []string{file} },
		"holdings":  func(j *Job) { j.Holdings = file },
		"deposits":  func(j *Job) { j.Deposits = []string{file} },
		"rates":     func(j *Job) { j.CashRate = file },
		"weights":   func(j *Job) { j.Strategies = []string{"weights:file=" + file} },
		"a program": func(j *Job) { j.Strategies = []string{program} },
		"benchmark": func(j *Job) { j.Benchmark = program },
		"an index":  func(j *Job) { j.Benchmark = "index:file=" + file },
		"returns":   func(j *Job) { j.ReturnsPath = filepath.Join(dir, "returns.csv") },
		"a report":  func(j *Job) { j.ReportPath = filepath.Join(dir, "report.html") },
		"a session": func(j *Job) { j.Save = Session{Dir: dir, Name: "s"} },
	} {
		job := newJob(request.Access{})
		ask(job)
		_, err := job.Run(t.Context())
		if !request.IsInvalid(err) || !regexp.MustCompile("may not name|is no file|only when you name it").MatchString(err.Error()) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
