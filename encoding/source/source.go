// Package source reads the files that users give, as people really save them, and
// writes result files atomically.
package source

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/madcheck/madcheck/encoding"
)

// MaxSize is the size limit of an input file, in bytes.
const MaxSize = 256 << 20

// Read returns a file's text, decoded by Decode.
func Read(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", cannotRead(path, err)
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, MaxSize+1))
	if err != nil {
		return "", cannotRead(path, err)
	}
	if len(raw) > MaxSize {
		return "", encoding.BadInput("%s is larger than the limit of %d MiB", path, MaxSize>>20)
	}
	return Decode(path, raw)
}

func cannotRead(path string, err error) error {
	return encoding.BadInput("cannot read %s: %w", path, cause(err))
}

// cause drops the operation and path that the caller's message already names.
func cause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}

var lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")

// Decode turns UTF-8, UTF-16 or UTF-32 with any line ends into UTF-8 with "\n". A legacy
// code page cannot be told from another, so it is refused.
func Decode(name string, raw []byte) (string, error) {
	decoded, err := toUTF8(raw)
	if err != nil {
		return "", encoding.BadInput("%s: %w", name, err)
	}
	text := strings.TrimRight(strings.TrimLeft(string(decoded), "\ufeff"), "\x1a")
	text = lineEnds.Replace(text)
	for i, r := range text {
		if r == 0 || r == utf8.RuneError {
			line := 1 + strings.Count(text[:i], "\n")
			return "", encoding.BadInput("%s:%d: byte 0x%02x is not text in UTF-8 or UTF-16; save the file as UTF-8", name, line, text[i])
		}
	}
	return text, nil
}

func toUTF8(raw []byte) ([]byte, error) {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	even := len(raw) >= 2 && len(raw)%2 == 0
	switch {
	case starts("\xff\xfe\x00\x00") || starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Bytes(raw)
	case starts("\xff\xfe") || even && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(raw)
	case starts("\xfe\xff") || even && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Bytes(raw)
	}
	return raw, nil
}
