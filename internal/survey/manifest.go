package survey

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/registry"
)

// ManifestName is the file that holds the types for the scenes at or below its folder.
const ManifestName = "diwire.manifest.json"

// Nearest returns the absolute path of the file of that name at or above dir, or "".
func Nearest(dir, name string) string {
	dir, err := filepath.Abs(dir)
	for below := ""; err == nil && dir != below; below, dir = dir, filepath.Dir(dir) {
		file := filepath.Join(dir, name)
		if _, err := os.Stat(file); err == nil {
			return file
		}
	}
	return ""
}

// ReadManifest returns the registry that a manifest file describes. Types that host has too, such as
// the stock ones, get their declared checks from there.
func ReadManifest(file string, host *registry.Registry) (*registry.Registry, error) {
	data, err := os.ReadFile(file)
	if err != nil {
		return nil, fmt.Errorf("cannot read the manifest: %w", err)
	}
	reg, err := registry.FromManifest(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	catalog, _ := (*desc.Builder)(reg).Catalog()
	own, _ := (*desc.Builder)(host).Catalog()
	catalog.BorrowChecks(own)
	return reg, nil
}
