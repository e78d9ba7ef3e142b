// Package page writes a [view.Page] as one HTML file that needs nothing else: the styles, the
// script, the chart library and the data are all inside it.
package page

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"github.com/ballast/ballast/bot/internal/web/view"
)

//go:embed page.html script/*.js style/*.css third_party
var embedded embed.FS

const entryScript = "script/main.js"

// Write writes the page as HTML.
func Write(w io.Writer, page *view.Page) error {
	data, err := json.Marshal(page) // which escapes "<", so no name can end the element that holds it
	if err != nil {
		return err
	}
	parts := assets()
	_, err = strings.NewReplacer(
		"{{policy}}", Policy(),
		"{{title}}", html.EscapeString(page.Title),
		"{{style}}", parts.style,
		"{{library}}", parts.library,
		"{{script}}", parts.script,
		"{{data}}", string(data),
	).WriteString(w, parts.frame)
	return err
}

// Policy returns the content security policy of every page: only its own script and style run, and
// it may talk to nothing but the server that it came from.
func Policy() string { return assets().policy }

type pageAssets struct{ frame, style, library, script, policy string }

var assets = sync.OnceValue(func() pageAssets {
	a := pageAssets{
		frame: read("page.html"),
		style: read("third_party/uplot/uPlot.min.css") + "\n" + read(glob("style/*.css")...),
		library: "/*\n" + read("third_party/uplot/LICENSE") + "*/\n" +
			read("third_party/uplot/uPlot.iife.min.js"),
		script: link(),
	}
	a.policy = fmt.Sprintf("default-src 'none'; script-src %s %s; style-src %s; img-src data:; "+
		"connect-src 'self'; form-action 'self'; base-uri 'none'", hash(a.library), hash(a.script), hash(a.style))
	return a
})

// link joins the modules into one, since a single file cannot import from itself. That asks three
// things of them: an import takes one line, top-level names are unique across files, and only the
// entry script uses another's names while loading.
func link() string {
	modules := slices.DeleteFunc(glob("script/*.js"), func(name string) bool { return name == entryScript })
	var script strings.Builder
	for line := range strings.Lines(read(append(modules, entryScript)...)) {
		if !strings.HasPrefix(line, "import ") {
			script.WriteString(strings.TrimPrefix(line, "export "))
		}
	}
	return script.String()
}

func glob(pattern string) []string {
	names, _ := fs.Glob(embedded, pattern) // the patterns are constants
	return names
}

// read joins embedded files. A browser hashes a script after making its line ends uniform, so we
// must too, for a checkout that has Windows's.
func read(names ...string) string {
	var text strings.Builder
	for _, name := range names {
		content, err := embedded.ReadFile(name)
		if err != nil {
			panic(err) // the files are part of the program
		}
		text.Write(content)
	}
	return strings.ReplaceAll(text.String(), "\r\n", "\n")
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
