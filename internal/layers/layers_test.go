package layers

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

const module = "github.com/ballast/ballast/"

// sources parses every Go file of a tree but the tests.
func sources(t *testing.T, tree fs.FS) map[string]*ast.File {
	files := map[string]*ast.File{}
	err := fs.WalkDir(tree, ".", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || path == ".":
			return err
		case entry.IsDir() && (entry.Name() == "node_modules" || entry.Name() == "testdata" || entry.Name()[0] == '.'):
			return fs.SkipDir
		case !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go"):
			return nil
		}
		text, err := fs.ReadFile(tree, path)
		if err == nil {
			files[path], err = parser.ParseFile(token.NewFileSet(), path, text, parser.SkipObjectResolution)
		}
		return err
	})
	if err != nil || len(files) == 0 {
		t.Fatalf("%d files, %v", len(files), err)
	}
	return files
}

func imports(file *ast.File) (paths []string) {
	for _, spec := range file.Imports {
		path, _ := strconv.Unquote(spec.Path.Value)
		paths = append(paths, path)
	}
	return paths
}

func topFolder(path string) string { return strings.Split(path, "/")[0] }

// A graph says which top-level folders each one imports, with a file that does so.
type graph map[string]map[string]string

func folderGraph(files map[string]*ast.File) graph {
	g := graph{}
	for path, file := range files {
		own := topFolder(path)
		if g[own] == nil {
			g[own] = map[string]string{}
		}
		for _, imported := range imports(file) {
			if ours, ok := strings.CutPrefix(imported, module); ok && topFolder(ours) != own {
				g[own][topFolder(ours)] = path
			}
		}
	}
	return g
}

// tangle peels off the folders that import nothing left. What remains lies on a cycle, or above one.
func (g graph) tangle() graph {
	left := maps.Clone(g)
	for peeled := true; peeled; {
		peeled = false
		for folder, imported := range left {
			if !slices.ContainsFunc(slices.Collect(maps.Keys(imported)), func(other string) bool { return left[other] != nil }) {
				delete(left, folder)
				peeled = true
			}
		}
	}
	return left
}

func TestTopLevelFoldersImportOneWay(t *testing.T) {
	g := folderGraph(sources(t, os.DirFS("../..")))
	if tangle := g.tangle(); len(tangle) > 0 {
		t.Errorf("these folders import each other: %v", tangle)
	}
	for _, foundation := range []string{"strategy", "feeds", "internal"} {
		if g[foundation] == nil {
			t.Errorf("there is no folder %s", foundation)
		}
		for folder, file := range g[foundation] {
			if folder != "internal" {
				t.Errorf("%s imports %s, and %s may know no other layer", file, folder, foundation)
			}
		}
	}
}

func TestACycleOfFoldersIsFound(t *testing.T) {
	importing := func(path string) *fstest.MapFile {
		return &fstest.MapFile{Data: []byte(`package p; import _ "` + module + path + `"`)}
	}
	// Go itself allows this, since no package imports itself.
	tree := fstest.MapFS{"a/x/x.go": importing("b/y"), "b/z/z.go": importing("a/w"), "c/c.go": importing("c/d")}
	if got := slices.Sorted(maps.Keys(folderGraph(sources(t, tree)).tangle())); !slices.Equal(got, []string{"a", "b"}) {
		t.Errorf("got %v", got)
	}
}

func TestStrategiesDoNoIOAndReadNoClock(t *testing.T) {
	for path, file := range sources(t, os.DirFS("../../strategy")) {
		for _, imported := range imports(file) {
			if slices.Contains([]string{"os", "net", "log", "syscall"}, topFolder(imported)) {
				t.Errorf("%s imports %s", path, imported)
			}
		}
		for node := range ast.Preorder(file) {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				clock := []string{"Now", "Since", "Until", "Sleep", "After", "Tick", "NewTimer", "NewTicker", "Local"}
				if from, ok := selector.X.(*ast.Ident); ok && from.Name == "time" && slices.Contains(clock, selector.Sel.Name) {
					t.Errorf("%s uses time.%s", path, selector.Sel.Name)
				}
			}
		}
	}
}

// hiddenStatements returns the headers of if and switch that do more than declare a variable for
// themselves, or test the error of a call.
func hiddenStatements(file *ast.File) (count int) {
	for node := range ast.Preorder(file) {
		var header ast.Stmt
		var condition ast.Expr
		switch statement := node.(type) {
		case *ast.IfStmt:
			header, condition = statement.Init, statement.Cond
		case *ast.SwitchStmt:
			header = statement.Init
		}
		assignment, assigns := header.(*ast.AssignStmt)
		if header == nil || assigns && assignment.Tok == token.DEFINE {
			continue
		}
		if !assigns || !strings.HasSuffix(strings.ToLower(types.ExprString(condition)), "err != nil") {
			count++
		}
	}
	return count
}

func TestNoStatementHidesInAHeader(t *testing.T) {
	for path, file := range sources(t, os.DirFS("../..")) {
		if count := hiddenStatements(file); count > 0 {
			t.Errorf("%s has %d statements in headers of if or switch; give each its own line", path, count)
		}
	}
	dense := fstest.MapFS{"a.go": {Data: []byte(`package p
func f() { if x = 1; x > 0 {}; if g(); x > 0 {}; switch x++; {}; if y := 1; y > 0 {}; if x, err = h(); err != nil {} }`)}}
	if count := hiddenStatements(sources(t, dense)["a.go"]); count != 3 {
		t.Errorf("found %d of the 3 that were planted", count)
	}
}
