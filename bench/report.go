package main

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"runtime"
	"strconv"
	"strings"
)

// report returns the figures as Markdown.
func report(r results, s settings) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%s, %d cores, %s/%s, %s. Medians of %d runs of %v.\n",
		cmp.Or(r.cpu, "Unknown processor"), runtime.GOMAXPROCS(0), runtime.GOOS, runtime.GOARCH, runtime.Version(), s.count, s.benchtime)
	if s.quick {
		text.WriteString("A quick run: the trees for reloads and memory are a tenth of the size that is named.\n")
	}
	var targets [][]string
	for _, v := range verdicts(r) {
		holds := "yes"
		if !v.holds {
			holds = "**no**"
		}
		targets = append(targets, []string{v.work, v.target, v.figure, holds})
	}
	table(&text, []string{"Work", "Target", "Measured", "Holds"}, targets)
	table(&text, []string{"Work", "By hand", "diwire", "diwire, generated", "do", "dig", "fx"}, sideBySide(r))
	return text.String()
}

func sideBySide(r results) (rows [][]string) {
	const build = "Build/services=1000"
	everyone := []string{"hand", "diwire", "diwire-gen", "do", "dig", "fx"}
	for _, row := range []struct {
		work, bench string
		libs        []string
	}{
		{"`Get`, 10 scopes deep", "Get/depth=10", everyone},
		{"The same (do: by a name worked out beforehand)", "Get/depth=10", []string{"hand", "diwire", "diwire-gen", "do-named", "", ""}},
		{"`Get`, 100 scopes deep", "Get/depth=100", everyone},
		{"`Get`, 10 deep, on all cores", "ParallelGet", everyone},
		{"Build 1,000 services from a plan (do: a clone)", build, []string{"hand", "diwire", "diwire-gen", "do-clone", "", ""}},
		{"Register and build them (diwire: from YAML)", build, []string{"hand", "diwire-yaml", "diwire-gen-yaml", "do", "dig", "fx"}},
		{"The same (diwire: with `registry.Provide`)", build, []string{"hand", "diwire-provide-yaml", "", "do", "dig", "fx"}},
		{"Fork, build, close", "Fork/service=plain", everyone},
		{"The same with a `Close` method", "Fork/service=closer", everyone},
		{"Take and return a pooled node", "Pool", everyone},
		{"Tick of 100,000 nodes", "Tick/movers=100000/idle=0", everyone},
	} {
		cells := []string{row.work}
		for _, lib := range row.libs {
			cells = append(cells, duration(r.time(row.bench+"/lib="+lib)))
		}
		if strings.Join(cells, "") != row.work {
			rows = append(rows, cells)
		}
	}
	return rows
}

func table(text *strings.Builder, head []string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(text, "\n| %s |\n|%s\n", strings.Join(head, " | "), strings.Repeat("---|", len(head)))
	for _, row := range rows {
		fmt.Fprintf(text, "| %s |\n", strings.Join(row, " | "))
	}
}

// digits rounds to three significant digits.
func digits(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}

func duration(seconds float64) string {
	if math.IsNaN(seconds) {
		return ""
	}
	for _, unit := range []string{"s", "ms", "µs"} {
		if seconds >= 0.9995 {
			return digits(seconds) + " " + unit
		}
		seconds *= 1000
	}
	return digits(seconds) + " ns"
}

const (
	beginMarker = "<!-- begin figures -->\n"
	endMarker   = "<!-- end figures -->"
)

// refresh replaces what lies between the markers in a file.
func refresh(file, figures string) error {
	page, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(page), beginMarker)
	_, after, found := strings.Cut(rest, endMarker)
	if !found {
		return fmt.Errorf("%s has no %q followed by %q", file, beginMarker, endMarker)
	}
	return os.WriteFile(file, []byte(before+beginMarker+figures+endMarker+after), 0o644)
}
