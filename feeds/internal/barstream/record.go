package barstream

import (
	"io"
	"net/url"
	"strings"

	"github.com/ballast/ballast/internal/network/traffic"
)

// NewRecorder returns a recorder of a client's traffic that keeps its secrets, or nil for a nil writer. The
// address is any that has replaced the venue's hosts.
func NewRecorder(w io.Writer, address string, client Client) *traffic.Recorder {
	scrub := func(text string) string { return text }
	if holder, ok := client.(KeyHolder); ok {
		scrub = holder.Scrub
	}
	return NewScrubbingRecorder(w, address, scrub)
}

// NewScrubbingRecorder is [NewRecorder] for the function that takes a client's secrets out of a text.
func NewScrubbingRecorder(w io.Writer, address string, scrub func(string) string) *traffic.Recorder {
	if w == nil {
		return nil
	}
	return traffic.NewRecorder(w, withoutAddress(address, scrub))
}

// withoutAddress also hides a stand-in's host and path, which may be private or hold a token.
func withoutAddress(address string, scrub func(string) string) func(string) string {
	var pairs []string
	if u, err := url.Parse(address); err == nil {
		for _, part := range []string{u.Host, u.Hostname(), strings.Trim(u.EscapedPath(), "/")} {
			if len(part) > len("api/v3") { // a shorter one is no secret, and may occur in the venue's own paths
				pairs = append(pairs, part, "[url]")
			}
		}
	}
	hide := strings.NewReplacer(pairs...)
	return func(text string) string { return hide.Replace(scrub(text)) }
}
