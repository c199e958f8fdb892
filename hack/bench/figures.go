package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/makespan-scheduler/makespan/hack/internal/scenario"
	"github.com/makespan-scheduler/makespan/internal/testbed"
)

const figuresHelp = `Measures the named sections, or all, and writes each between its markers in the docs.
Every run is saved and never repeated, so an interrupted command goes on where it stopped.
After a change to the code, pass -again or remove the folder. Rows that need a trace are
left out if it is neither given nor saved.

Sections: %s

%s`

const (
	benchmarksPage = "docs/benchmarks.md"
	plotFile       = "docs/images/benchmarks.svg"
)

// section is a part of a page. One without markers is the whole file.
type section struct {
	name, file string
	text       func(*laboratory) string
}

// sections start with those that take seconds, and end with those that reuse the others' runs.
var sections = []section{
	{"machine", benchmarksPage, machineSection},
	{"everyday", benchmarksPage, everydaySection},
	{"plan", benchmarksPage, planSection},
	{"stages", benchmarksPage, stagesSection},
	{"rebalance", benchmarksPage, rebalanceSection},
	{"waits", benchmarksPage, waitsSection},
	{"rollout", benchmarksPage, rolloutSection},
	{"order", benchmarksPage, orderSection},
	{"start", benchmarksPage, startSection},
	{"jobs", benchmarksPage, jobsSection},
	{"unannounced", benchmarksPage, unannouncedSection},
	{"evictions", benchmarksPage, evictionsSection},
	{"headline", "README.md", headlineSection},
	{"plot", plotFile, plotSection},
}

func writeFigures(ctx context.Context, args []string) error {
	var all []string
	for _, s := range sections {
		all = append(all, s.name)
	}
	flags := newFlags("figures [flags] [SECTION...]", fmt.Sprintf(figuresHelp, strings.Join(all, " "), scenario.TraceHelp))
	lab := newLaboratory(ctx, flags)
	names := parse(flags, args, all...)
	for _, name := range names {
		if !slices.Contains(all, name) {
			return fmt.Errorf("no section is named %q; there are %v", name, all)
		}
	}
	if err := lab.open(); err != nil {
		return err
	}
	root, err := testbed.Root()
	if err != nil {
		return err
	}
	var failures []error
	for _, s := range sections {
		if !slices.Contains(names, s.name) {
			continue
		}
		// A section with a failed run keeps its old text, and the others go on.
		lab.err = nil
		text := s.text(lab)
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if lab.err == nil {
			lab.err = s.write(filepath.Join(root, s.file), text)
		}
		if lab.err != nil {
			failures = append(failures, fmt.Errorf("section %s: %w", s.name, lab.err))
			continue
		}
		progress("Wrote %s in %s.", s.name, s.file)
	}
	return errors.Join(failures...)
}

func (s section) write(path, text string) error {
	if filepath.Ext(path) == ".md" {
		page, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		if text, err = betweenMarkers(string(page), s.name, text); err != nil {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return os.WriteFile(path, []byte(text), 0o644)
}

// betweenMarkers returns the page with new text for one section.
func betweenMarkers(page, name, text string) (string, error) {
	opening, closing := "<!-- figures: "+name+" -->", "<!-- end: "+name+" -->"
	before, rest, _ := strings.Cut(page, opening)
	_, after, found := strings.Cut(rest, closing)
	if !found {
		return "", fmt.Errorf("add the lines %s and %s", opening, closing)
	}
	return before + opening + "\n\n" + strings.TrimSpace(text) + "\n\n" + closing + after, nil
}
