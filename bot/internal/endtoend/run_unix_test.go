//go:build unix

package endtoend

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/ballast/ballast/store"
)

// bars counts those of the session "s".
func (d *tradingRig) bars() int {
	d.t.Helper()
	r, err := store.Open(d.dir, "s")
	d.must(err)
	d.must(r.Close())
	return r.State.Bars
}

// A limit on file size makes writes fail as a full disk does.
func TestAFullDiskLosesNoRound(t *testing.T) {
	d := newTradingRig(t, 150)
	d.output(d.replay("whole", "-s", "ucrp"))
	limited := func(blocks string) string {
		cmd := d.replay("s", "-s", "ucrp")
		shell := exec.Command("sh", append([]string{"-c", "ulimit -f " + blocks + ` && exec "$@"`, "sh"}, cmd.Args...)...)
		shell.Env = cmd.Env
		text, _ := shell.CombinedOutput()
		if shell.ProcessState.ExitCode() != 1 {
			t.Fatalf("%v\n%s", shell.ProcessState, text)
		}
		return string(text)
	}
	text := limited("8")
	if names, _ := store.List(d.dir); !strings.Contains(text, "cannot create it") || len(names) != 1 {
		t.Errorf("sessions %v after:\n%s", names, text)
	}
	d.output(d.replay("s", "-s", "ucrp", "--rounds", "10"))
	text = limited("100")
	if logged := strings.Count(text, "msg=round"); !strings.Contains(text, "no stored round is lost") || d.bars() != 11+logged {
		t.Errorf("%d bars are stored after:\n%s", d.bars(), text)
	}
	d.output(d.replay("s"))
	if d.contents("s") != d.contents("whole") {
		t.Error("the session differs from one that had room")
	}
}

func TestSignalsStopARunCleanly(t *testing.T) {
	d := newTradingRig(t, 12)
	for i, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		var stdout bytes.Buffer
		cmd := d.replay("s", "--pace", "1h")
		cmd.Stdout = &stdout
		d.startUntil(cmd, "msg=round")
		d.must(cmd.Process.Signal(signal))
		if err := cmd.Wait(); err != nil || !strings.Contains(stdout.String(), "(stopped)") || d.bars() != i+1 {
			t.Errorf("%v: %v, with %d bars\n%s", signal, err, d.bars(), &stdout)
		}
	}
}

// Readers work beside a bot, even a frozen one, and a frozen reader keeps no bot from starting or
// finishing. A command that blocked would hang this test.
func TestReadersAndTheBotNeverWaitForEachOther(t *testing.T) {
	d := newTradingRig(t, 400)
	bot := d.replay("s", "--pace", "1h")
	d.startUntil(bot, "msg=round")
	d.must(bot.Process.Signal(syscall.SIGSTOP))
	if text := d.output(d.command("sessions", "list")); !strings.Contains(text, "running") {
		t.Errorf("list:\n%s", text)
	}
	for _, refused := range []*exec.Cmd{d.replay("s"), d.command("sessions", "delete", "s")} {
		if text, err := refused.CombinedOutput(); err == nil || !bytes.Contains(text, []byte("in use")) {
			t.Errorf("%v: %v\n%s", refused.Args, err, text)
		}
	}
	d.must(bot.Process.Kill())
	_ = bot.Wait()
	if text := d.output(d.command("sessions", "show", "s")); !strings.Contains(text, "(stopped)") {
		t.Errorf("after a kill:\n%s", text)
	}

	d.output(d.replay("s", "--rounds", "250"))
	paged := d.command("sessions", "export", "s", "fills", "--json") // more than its pipe holds
	pager, err := paged.StdoutPipe()
	d.must(err)
	d.must(paged.Start())
	_, err = pager.Read(make([]byte, 1))
	d.must(err)
	d.must(paged.Process.Signal(syscall.SIGSTOP))

	bot = d.replay("s")
	d.startUntil(bot, "msg=round")
	d.output(d.command("sessions", "backup", "s", filepath.Join(d.dir, "copy.db")))
	d.output(d.command("sessions", "verify", "s"))
	d.must(bot.Wait())
	d.contents("copy")
	if d.bars() != 401 {
		t.Errorf("the bot stored %d bars", d.bars())
	}
	d.must(paged.Process.Kill())
	_ = paged.Wait()
}
