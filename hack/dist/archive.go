package main

import (
	"archive/tar"
	"compress/gzip"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// commands lists what a platform gets. The scheduler runs only on Linux.
func (p platform) commands() []string {
	if p.os == "linux" {
		return []string{plugin, scheduler}
	}
	return []string{plugin}
}

func (p platform) executable(command string) string {
	if p.os == "windows" {
		return command + ".exe"
	}
	return command
}

func (r release) archiveName(command string, p platform) string {
	return fmt.Sprintf("%s_%s_%s_%s.tar.gz", command, r.version, p.os, p.arch)
}

// writeArchives builds and packs every command, and returns the archives' names.
func (r release) writeArchives(platforms []platform) ([]string, error) {
	scratch, err := os.MkdirTemp("", "makespan-dist")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	var names []string
	for _, p := range platforms {
		for _, command := range p.commands() {
			fmt.Fprintf(os.Stderr, "Building %s for %s/%s\n", command, p.os, p.arch)
			binary := filepath.Join(scratch, p.executable(command))
			build := exec.Command("go", "build", "-ldflags", r.ldflags, "-o", binary, "./cmd/"+command)
			build.Env = append(os.Environ(), "GOOS="+p.os, "GOARCH="+p.arch)
			if err := run(build); err != nil {
				return nil, err
			}
			name := r.archiveName(command, p)
			if err := pack(filepath.Join(r.dir, name), binary); err != nil {
				return nil, err
			}
			names = append(names, name)
		}
	}
	return names, nil
}

// pack writes the binary and the licence without times or owners, so that the
// same source gives the same checksum.
func pack(path, binary string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	compressed := gzip.NewWriter(file)
	archive := tar.NewWriter(compressed)
	return errors.Join(add(archive, binary, 0o755), add(archive, "LICENSE", 0o644),
		archive.Close(), compressed.Close(), file.Close())
}

func add(archive *tar.Writer, path string, mode int64) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := archive.WriteHeader(&tar.Header{Name: filepath.Base(path), Mode: mode, Size: int64(len(data))}); err != nil {
		return err
	}
	_, err = archive.Write(data)
	return err
}
