package source

import (
	"errors"
	"io/fs"
	"maps"
	"path/filepath"

	"github.com/madcheck/madcheck/encoding"
)

// Files finds the scripts and graph files that expressions name, and remembers which
// were used, so that a trace, a certificate or a store can carry them.
type Files struct {
	Given    map[string]string // contents by name, tried before the disk
	Fallback map[string]string // contents by name, tried after the disk
	Dir      string            // where relative names start, before the working directory is tried
	Sealed   bool              // never read the disk
	used     map[string]string
}

// Read returns the text of the named file.
func (f *Files) Read(name string) (string, error) {
	text, err := f.find(name)
	if err != nil {
		return "", err
	}
	if f.used == nil {
		f.used = map[string]string{}
	}
	f.used[name] = text
	return text, nil
}

func (f *Files) find(name string) (string, error) {
	if text, given := f.Given[name]; given {
		return text, nil
	}
	if f.Sealed {
		return "", encoding.BadInput("the contents of %s are not recorded under \"files\"", name)
	}
	if !filepath.IsAbs(name) {
		if text, err := Read(filepath.Join(f.Dir, name)); !errors.Is(err, fs.ErrNotExist) {
			return text, err
		}
	}
	text, err := Read(name)
	if recorded, known := f.Fallback[name]; known && errors.Is(err, fs.ErrNotExist) {
		return recorded, nil
	}
	return text, err
}

// Used returns the contents of every file read so far, or nil.
func (f *Files) Used() map[string]string { return maps.Clone(f.used) }
