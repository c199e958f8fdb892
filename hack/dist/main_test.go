package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestEveryVersionThatTheMakefileDerivesIsAccepted(t *testing.T) {
	for name, want := range map[string]string{
		"v1.2.3":                  "1.2.3",
		"1.2.3-rc.1":              "1.2.3-rc.1",
		"v1.2.3-4-g0123abc-dirty": "1.2.3-4-g0123abc-dirty",
		"v0.1.0-dev+0123456":      "0.1.0-dev+0123456",
	} {
		if got, err := semanticVersion(name); got != want || err != nil {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, want)
		}
	}
}

func TestBadInputIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	for _, test := range []struct{ version, platforms, want string }{
		{"v1.2", "linux/amd64", "VERSION"},
		{"../x", "linux/amd64", "VERSION"},
		{"", "linux/amd64", "VERSION"},
		{"v1.2.3", "linux/amd64,arm64", `"arm64" is not OS/ARCH`},
		{"v1.2.3", " ", "PLATFORMS is empty"},
	} {
		r := release{dir: filepath.Join(t.TempDir(), "dist"), version: test.version}
		if err := r.write(test.platforms); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%+v: got error %v", test, err)
		}
		if _, err := os.Stat(r.dir); err == nil {
			t.Errorf("%+v: the folder was created", test)
		}
	}
}

func TestTheKrewManifestHasEachPlatformsOwnArchiveAndBinary(t *testing.T) {
	r := release{dir: t.TempDir(), version: "v1.2.3", downloadURL: "https://example.com/releases/"}
	platforms := []platform{{"darwin", "arm64"}, {"windows", "amd64"}}
	for i, content := range []string{"", "abc"} {
		if err := os.WriteFile(filepath.Join(r.dir, r.archiveName(plugin, platforms[i])), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	name, err := r.writeKrewManifest("1.2.3", platforms)
	if err != nil {
		t.Fatal(err)
	}
	manifest, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil {
		t.Fatal(err)
	}
	got := strings.Join(strings.Fields(string(manifest)), " ")
	for _, want := range []string{
		`uri: "https://example.com/releases/kubectl-makespan_v1.2.3_darwin_arm64.tar.gz" sha256: "e3b0c442`,
		`_windows_amd64.tar.gz" sha256: "ba7816bf`,
		`bin: kubectl-makespan.exe`,
	} {
		if !strings.Contains(got, want) {
			t.Errorf("%s is missing from\n%s", want, manifest)
		}
	}
}
