package ownstrategy

import (
	"strings"
	"testing"
)

func TestWords(t *testing.T) {
	for command, want := range map[string]string{
		`python3 mine.py --name="a b" -x`: "python3|mine.py|--name=a b|-x",
		`"C:\My Files\run.exe" 'it "is"'`: `C:\My Files\run.exe|it "is"`,
		`run a"b c"'d e'f ""`:             "run|ab cd ef|",
		`/home/o'brien/run`:               "/home/o'brien/run",
	} {
		if got := strings.Join(Words(command), "|"); got != want {
			t.Errorf("%s gives %s", command, got)
		}
	}
}
