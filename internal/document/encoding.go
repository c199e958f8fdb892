package document

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const bufferBytes = 64 << 10

var errTooLarge = fmt.Errorf("the input is larger than the limit of %d GiB", maxInputBytes>>30)

// asUTF8 returns r's text, with its byte-order mark if it has one.
func asUTF8(r io.Reader) (*bufio.Reader, error) {
	if file, ok := r.(*os.File); ok {
		if info, err := file.Stat(); err == nil && info.Size() > maxInputBytes {
			return nil, errTooLarge
		}
	}
	raw := bufio.NewReaderSize(&limitedReader{r: r, left: maxInputBytes}, bufferBytes)
	start, err := raw.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, magic := range []string{"\x1f\x8b", "PK\x03\x04", "\x28\xb5\x2f\xfd"} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, errors.New("the input is compressed; unpack it first")
		}
	}
	if string(start) == "\x00\x00\x00\x00" || string(start) == "k8s\x00" {
		return nil, errors.New("the input is binary, not YAML or JSON")
	}
	if wide := wideEncoding(start); wide != nil {
		return bufio.NewReaderSize(wide.NewDecoder().Reader(raw), bufferBytes), nil
	}
	return raw, nil
}

// wideEncoding tells UTF-16 and UTF-32 by the byte-order mark or, as the YAML
// specification does, by the zero bytes of the first character.
func wideEncoding(start []byte) encoding.Encoding {
	if len(start) < 4 {
		start = append(bytes.Clone(start), "????"...)
	}
	switch pair := string(start[:2]); {
	case pair == "\x00\x00":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case string(start[2:4]) == "\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case pair == "\xfe\xff" || start[0] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case pair == "\xff\xfe" || start[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	}
	return nil
}

// limitedReader fails where io.LimitedReader would end in silence.
type limitedReader struct {
	r    io.Reader
	left int64
}

func (l *limitedReader) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	if l.left -= int64(n); l.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
