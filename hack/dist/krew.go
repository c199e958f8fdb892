package main

import (
	"bytes"
	_ "embed"
	"os"
	"path/filepath"
	"strings"
	"text/template"
)

//go:embed krew.yaml.tmpl
var krewSource string

var krewTemplate = template.Must(template.New("krew").Parse(krewSource))

// writeKrewManifest describes the plugin's archives, which must exist already.
func (r release) writeKrewManifest(semantic string, platforms []platform) (string, error) {
	type download struct{ OS, Arch, URI, SHA256, Bin string }
	var downloads []download
	for _, p := range platforms {
		archive := r.archiveName(plugin, p)
		sum, err := r.checksum(archive)
		if err != nil {
			return "", err
		}
		uri := strings.TrimSuffix(r.downloadURL, "/") + "/" + archive
		downloads = append(downloads, download{p.os, p.arch, uri, sum, p.executable(plugin)})
	}
	var manifest bytes.Buffer
	if err := krewTemplate.Execute(&manifest, map[string]any{"Version": semantic, "Downloads": downloads}); err != nil {
		return "", err
	}
	// krew wants the file to have the plugin's name.
	const name = "makespan.yaml"
	return name, os.WriteFile(filepath.Join(r.dir, name), manifest.Bytes(), 0o644)
}
