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
	Dir      string            // where relative names start
	Sealed   bool              // never read the disk
	used     map[string]string
}

// Read returns the text of the named file.
func (f *Files) Read(name string) (string, error) {
	text, found := f.Given[name]
	if !found {
		if f.Sealed {
			return "", encoding.BadInput("the contents of %s are not recorded under \"files\"", name)
		}
		path := name
		if !filepath.IsAbs(path) && f.Dir != "" {
			path = filepath.Join(f.Dir, name)
		}
		var err error
		if text, err = Read(path); err != nil {
			if text, found = f.Fallback[name]; !found || !errors.Is(err, fs.ErrNotExist) {
				return "", err
			}
		}
	}
	if f.used == nil {
		f.used = map[string]string{}
	}
	f.used[name] = text
	return text, nil
}

// Used returns the contents of every file read so far, or nil.
func (f *Files) Used() map[string]string { return maps.Clone(f.used) }
