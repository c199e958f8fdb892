package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func (r release) checksum(name string) (string, error) {
	data, err := os.ReadFile(filepath.Join(r.dir, name))
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%x", sha256.Sum256(data)), nil
}

// writeChecksums writes, and prints, a list that `sha256sum --check` reads.
func (r release) writeChecksums(names []string) error {
	var list strings.Builder
	for _, name := range slices.Sorted(slices.Values(names)) {
		sum, err := r.checksum(name)
		if err != nil {
			return err
		}
		fmt.Fprintf(&list, "%s  %s\n", sum, name)
	}
	fmt.Print(list.String())
	return os.WriteFile(filepath.Join(r.dir, "checksums.txt"), []byte(list.String()), 0o644)
}
