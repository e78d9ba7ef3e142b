package source

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/ballast/ballast/feeds/pricefile/internal/vocabulary"
)

func (t *Text) use(name string, chosen encoding.Encoding) {
	t.Encoding = name
	t.decoder = func() transform.Transformer { return chosen.NewDecoder() }
}

func (t *Text) useLabel(label string) error {
	switch strings.ToLower(label) {
	case "cp932":
		label = "shift_jis"
	case "cp949":
		label = "euc-kr"
	case "utf-16", "utf16":
		t.use(label, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
		return nil
	}
	chosen, err := htmlindex.Get(label)
	if err != nil {
		return fmt.Errorf("--encoding %q is unknown; try utf-8, utf-16, windows-1250 or the like", label)
	}
	t.use(label, chosen)
	return nil
}

// detectUnicode knows the wide encodings by their byte-order mark, or by the zero half of ASCII.
func (t *Text) detectUnicode(head []byte) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		t.use("UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.UseBOM))
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > len(head)/3 && zeros[0] < len(head)/20:
		t.use("UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > len(head)/3 && zeros[1] < len(head)/20:
		t.use("UTF-16", unicode.UTF16(unicode.BigEndian, unicode.UseBOM))
	}
}

// guessCodePage takes the code page in which the most headers and month names can be read, or else
// one in which the text is common characters. Digits and delimiters are the same in all of them, so
// a wrong guess garbles names, never numbers.
func (t *Text) guessCodePage(chunk []byte, firstRules bool) {
	const sampled = 4096
	sample := chunk[:min(len(chunk), sampled)]
	t.Encoding = "windows-1252"
	t.Guessed = true
	t.Doubtful = true
	t.decoder = func() transform.Transformer { return westernFallback{} }
	most := knownWords(t.decoder(), sample, firstRules)
	for _, label := range []string{
		"windows-1250", "windows-1251", "windows-1253", "windows-1254", "gbk", "shift_jis", "euc-kr", "big5",
	} {
		candidate, err := htmlindex.Get(label)
		if err != nil {
			continue
		}
		if known := knownWords(candidate.NewDecoder(), sample, firstRules); known > most {
			most, t.Doubtful = known, false
			t.use(label, candidate)
		}
	}
	if label, sure := eastAsian(chunk); label != "" && t.Doubtful && !firstRules {
		t.Doubtful = t.useLabel(label) != nil || !sure
	}
}

// knownWords counts headers and months. Garbled text can fold to a letter, such as the n of a bar.
func knownWords(decoder transform.Transformer, sample []byte, countLetters bool) (count int) {
	decoded, _, _ := transform.Bytes(decoder, sample)
	isBreak := func(r rune) bool { return r < 'A' && r != ' ' }
	for word := range strings.FieldsFuncSeq(string(decoded), isBreak) {
		known := vocabulary.RoleOf(word) != vocabulary.Unknown || vocabulary.Month(word) != 0
		if known && (countLetters || len(vocabulary.Fold(word)) > 2) {
			count++
		}
	}
	return count
}

// westernFallback reads as Windows-1252 whatever is not UTF-8, which also suits files edited in both.
type westernFallback struct{ transform.NopResetter }

func (westernFallback) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		if written+utf8.RuneLen(r) > len(dst) {
			return written, read, transform.ErrShortDst
		}
		written += utf8.EncodeRune(dst[written:], r)
		read += size
	}
	return written, read, nil
}
