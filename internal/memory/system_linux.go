package memory

import (
	"io/fs"
	"math"
	"os"
	"path"
	"strconv"
	"strings"
)

func systemRoom(own usage) int64 { return linux{os.DirFS("/")}.room(own) }

// linux reads the kernel's accounts from /proc and /sys.
type linux struct{ root fs.FS }

func (l linux) room(own usage) int64 {
	room := assumed - own.used
	system := l.read("proc/meminfo")
	if free, ok := figure(system, "MemAvailable:"); ok {
		swap, _ := figure(system, "SwapFree:")
		room = (free+swap)<<10 + own.free
	}
	limits := l.read("proc/self/limits")
	status := l.read("proc/self/status")
	for name, use := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if limit, ok := figure(limits, name); ok {
			used, _ := figure(status, use)
			room = min(room, limit-used<<10+own.free+own.released)
		}
	}
	return min(room-own.free, l.groupRoom()) + own.free
}

// groupRoom returns the least room in the process's control group and those above it.
func (l linux) groupRoom() int64 {
	room := int64(math.MaxInt64)
	for line := range strings.Lines(l.read("proc/self/cgroup")) {
		_, line, _ = strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(line, ":")
		mount := "sys/fs/cgroup"
		limitFile := "/memory.max"
		useFile := "/memory.current"
		total := ""
		if strings.Contains(controllers, "memory") { // version 1
			mount += "/memory"
			total = "total_"
			limitFile, useFile = "/memory.limit_in_bytes", "/memory.usage_in_bytes"
		} else if controllers != "" {
			continue
		}
		for dir := path.Join(mount, path.Clean("/"+group)); len(dir) >= len(mount); dir = path.Dir(dir) {
			limit, ok := figure(l.read(dir+limitFile), "")
			if !ok {
				continue
			}
			// Cached files count as used, but give way.
			used, _ := figure(l.read(dir+useFile), "")
			stat := l.read(dir + "/memory.stat")
			active, _ := figure(stat, total+"active_file ")
			inactive, _ := figure(stat, total+"inactive_file ")
			room = min(room, limit-max(0, used-active-inactive))
		}
	}
	return room
}

// read returns nothing for a file that this kernel does not have.
func (l linux) read(name string) string {
	text, _ := fs.ReadFile(l.root, name)
	return string(text)
}

// figure returns the number after a label that starts a line. "max" and "unlimited" are none.
func figure(text, label string) (int64, bool) {
	for line := range strings.Lines(text) {
		if rest, found := strings.CutPrefix(line, label); found {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			value, err := strconv.ParseInt(word, 10, 64)
			return value, err == nil
		}
	}
	return 0, false
}
