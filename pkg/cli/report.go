package cli

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	utilruntime "k8s.io/apimachinery/pkg/util/runtime"
)

// reportFile is the flag --report.
type reportFile struct {
	path   string
	source *source
}

func addReportFile(cmd *cobra.Command, source *source, usage string) *reportFile {
	r := &reportFile{source: source}
	cmd.Flags().StringVar(&r.path, "report", "", usage)
	utilruntime.Must(cmd.MarkFlagFilename("report", "html"))
	return r
}

// check finds mistakes before the work is done, or an input is lost.
func (r *reportFile) check() error {
	if r.path == "" {
		return nil
	}
	if _, err := os.Stat(filepath.Dir(r.path)); err != nil {
		return fmt.Errorf("--report: %w", err)
	}
	if slices.Contains([]string{".json", ".yaml", ".yml"}, strings.ToLower(filepath.Ext(r.path))) {
		return fmt.Errorf("--report: %s would hold HTML; name it .html, or use -o for JSON and YAML", r.path)
	}
	target, _ := os.Stat(r.path) // If it is not there, it is the same as no file.
	for _, path := range r.source.files {
		if input, err := os.Stat(path); err == nil && os.SameFile(input, target) {
			return fmt.Errorf("--report: %s is one of the inputs", r.path)
		}
	}
	return nil
}

func (r *reportFile) write(page interface{ WriteHTML(io.Writer) error }) error {
	if r.path == "" {
		return nil
	}
	var text bytes.Buffer
	if err := page.WriteHTML(&text); err != nil {
		return err
	}
	return os.WriteFile(r.path, text.Bytes(), 0o666)
}
