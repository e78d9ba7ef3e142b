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

//go:embed page.html script/*.js style/*.css workbench/*.js workbench/*.css workbench/*.html third_party
var embedded embed.FS

// Write writes the page as HTML.
func Write(w io.Writer, page *view.Page) error { return reportAssets().write(w, page.Title, page) }

// Policy returns the content security policy of every report and dashboard: only its own script and style
// run, and it may talk to nothing but the server that it came from.
func Policy() string { return reportAssets().policy }

// WriteWorkbench writes the workbench's page, with the data that its script starts from.
func WriteWorkbench(w io.Writer, start any) error {
	return workbenchAssets().write(w, "Workbench", start)
}

// WorkbenchPolicy is [Policy] for that page.
func WorkbenchPolicy() string { return workbenchAssets().policy }

type assets struct{ content, style, library, script, policy string }

var reportAssets = sync.OnceValue(func() *assets {
	const content = `<div id="heading"></div><div id="sections"></div>`
	return newAssets(content, glob("style/*.css"), link(glob("script/*.js"), "script/main.js"))
})

var workbenchAssets = sync.OnceValue(func() *assets {
	modules := slices.DeleteFunc(glob("*/*.js"), func(name string) bool { return name == "script/main.js" })
	return newAssets(read("workbench/content.html"), glob("*/*.css"), link(modules, "workbench/main.js"))
})

func newAssets(content string, styles []string, script string) *assets {
	a := &assets{
		content: content,
		style:   read("third_party/uplot/uPlot.min.css") + "\n" + read(styles...),
		library: "/*\n" + read("third_party/uplot/LICENSE") + "*/\n" +
			read("third_party/uplot/uPlot.iife.min.js"),
		script: script,
	}
	a.policy = fmt.Sprintf("default-src 'none'; script-src %s %s; style-src %s; img-src data:; "+
		"connect-src 'self'; form-action 'self'; base-uri 'none'", hash(a.library), hash(a.script), hash(a.style))
	return a
}

func (a *assets) write(w io.Writer, title string, value any) error {
	data, err := json.Marshal(value) // which escapes "<", so no name can end the element that holds it
	if err != nil {
		return err
	}
	_, err = strings.NewReplacer(
		"{{policy}}", a.policy,
		"{{title}}", html.EscapeString(title),
		"{{style}}", a.style,
		"{{content}}", a.content,
		"{{library}}", a.library,
		"{{script}}", a.script,
		"{{data}}", string(data),
	).WriteString(w, read("page.html"))
	return err
}

// link joins the modules into one, since a single file cannot import from itself. That asks three
// things of them: an import takes one line, top-level names are unique across files, and only the
// entry script uses another's names while loading.
func link(modules []string, entry string) string {
	modules = slices.DeleteFunc(modules, func(name string) bool { return name == entry })
	var script strings.Builder
	for line := range strings.Lines(read(append(modules, entry)...)) {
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
