package boltfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/fnv"
	"io"
	"os"
	"slices"
	"sort"
)

// The layout of a bbolt file, in its version 2. Numbers are in the byte order
// of the machine that wrote them.
const (
	boltMagic   = 0xED0CDAED
	boltVersion = 2
	pageSize    = 4096 // of the files that this package creates

	headerSize  = 16 // of a page: id, kind, count, overflow
	elementSize = 16
	metaSize    = 64
	bucketSize  = 16 // root page and sequence, before an inline page

	branchPage   = 0x01
	leafPage     = 0x02
	metaPage     = 0x04
	freelistPage = 0x10
	bucketFlag   = 0x01

	mostDepth = 16 // a deeper tree must have a cycle
)

var order = binary.NativeEndian

// A meta describes one committed transaction. A file has two, written in turn.
type meta struct {
	pageSize       int64
	root, freelist uint64
	pages          uint64 // how many are in use
	transaction    uint64
}

// rawMetas are both meta pages as read. While they stay the same, nothing has been committed.
type rawMetas [2][headerSize + metaSize]byte

func readMetas(file *os.File) (raw rawMetas, err error) {
	offset := int64(0)
	for i := range raw {
		if _, err := file.ReadAt(raw[i][:], offset); errors.Is(err, io.EOF) {
			return raw, damaged("it is too short to be a session")
		} else if err != nil {
			return raw, err
		}
		offset = pageSize
		if first, ok := parseMeta(raw[0][:]); ok {
			offset = first.pageSize
		}
	}
	return raw, nil
}

func parseMeta(page []byte) (meta, bool) {
	data := page[headerSize:]
	hash := fnv.New64a()
	hash.Write(data[:56])
	m := meta{
		pageSize: int64(order.Uint32(data[8:])), root: order.Uint64(data[16:]),
		freelist: order.Uint64(data[32:]), pages: order.Uint64(data[40:]), transaction: order.Uint64(data[48:]),
	}
	return m, order.Uint32(data) == boltMagic && order.Uint32(data[4:]) == boltVersion &&
		order.Uint64(data[56:]) == hash.Sum64() && m.pageSize >= 512 &&
		order.Uint16(page[8:]) == metaPage && order.Uint64(page) == m.transaction%2
}

// newest returns the latest intact meta, and how many are intact.
func (raw *rawMetas) newest() (latest meta, intact int) {
	for i := range raw {
		if m, ok := parseMeta(raw[i][:]); ok {
			intact++
			if m.transaction >= latest.transaction {
				latest = m
			}
		}
	}
	return latest, intact
}

// A snapshot reads the pages of one transaction. It trusts none of their bytes.
type snapshot struct {
	file *os.File
	meta
}

// A node is a branch or a leaf of a tree.
type node struct {
	leaf     bool
	elements []element
}

type element struct {
	key, value []byte
	child      uint64 // in a branch
	bucket     bool   // in a leaf
}

// head reads the first size bytes of a page, and returns how many pages it spans.
func (s *snapshot) head(id uint64, size int64) (data []byte, span uint64, err error) {
	if id < 2 || id >= s.pages {
		return nil, 0, damaged("it refers to page %d of %d", id, s.pages)
	}
	data = make([]byte, size)
	if _, err := s.file.ReadAt(data, int64(id)*s.pageSize); errors.Is(err, io.EOF) {
		return nil, 0, damaged("it ends before page %d", id)
	} else if err != nil {
		return nil, 0, err
	}
	span = uint64(order.Uint32(data[12:])) + 1
	if order.Uint64(data) != id || id+span > s.pages {
		return nil, 0, damaged("page %d has a wrong header", id)
	}
	return data, span, nil
}

// page reads a page with its overflow.
func (s *snapshot) page(id uint64) ([]byte, error) {
	data, span, err := s.head(id, s.pageSize)
	if err == nil && span > 1 {
		data, _, err = s.head(id, int64(span)*s.pageSize)
	}
	return data, err
}

func (s *snapshot) node(id uint64) (node, error) {
	data, err := s.page(id)
	if err != nil {
		return node{}, err
	}
	n, ok := parseNode(data)
	if !ok {
		return node{}, damaged("page %d is garbled", id)
	}
	return n, nil
}

func parseNode(data []byte) (n node, ok bool) {
	if len(data) < headerSize {
		return n, false
	}
	kind := order.Uint16(data[8:])
	count := int(order.Uint16(data[10:]))
	n.leaf = kind == leafPage
	if !n.leaf && (kind != branchPage || count == 0) || headerSize+count*elementSize > len(data) {
		return n, false
	}
	n.elements = make([]element, count)
	for i := range n.elements {
		e := &n.elements[i]
		fields := data[headerSize+i*elementSize:]
		word := func(i int) uint64 { return uint64(order.Uint32(fields[4*i:])) }
		start := word(0)
		keySize := word(1)
		valueSize := uint64(0)
		if n.leaf {
			e.bucket = word(0)&bucketFlag != 0
			start = word(1)
			keySize = word(2)
			valueSize = word(3)
		} else {
			e.child = order.Uint64(fields[8:])
		}
		if keySize == 0 || start+keySize+valueSize > uint64(len(fields)) {
			return n, false
		}
		e.key = fields[start:][:keySize]
		e.value = fields[start+keySize:][:valueSize]
		if i > 0 && bytes.Compare(n.elements[i-1].key, e.key) >= 0 {
			return n, false
		}
	}
	return n, true
}

// descend returns the elements from key on, of the leaf under n in which key belongs.
func (s *snapshot) descend(n node, key []byte) ([]element, error) {
	for range mostDepth {
		after := sort.Search(len(n.elements), func(i int) bool {
			return bytes.Compare(n.elements[i].key, key) > 0
		})
		if n.leaf {
			if after == 0 || !bytes.Equal(n.elements[after-1].key, key) {
				return nil, nil
			}
			return n.elements[after-1:], nil
		}
		var err error
		if n, err = s.node(n.elements[max(after-1, 0)].child); err != nil {
			return nil, err
		}
	}
	return nil, damaged("its pages refer to one another in a circle")
}

// bucketRoot returns the top node of a bucket, and its page, which is 0 for one stored inline.
func (s *snapshot) bucketRoot(e element) (node, uint64, error) {
	if e.bucket && len(e.value) >= bucketSize {
		if id := order.Uint64(e.value); id != 0 {
			n, err := s.node(id)
			return n, id, err
		}
		if n, ok := parseNode(e.value[bucketSize:]); ok && n.leaf {
			return n, 0, nil
		}
	}
	return node{}, 0, damaged("the bucket %q is garbled", e.key)
}

// seek returns the element with the key and those that follow it on the same leaf.
func (s *snapshot) seek(key Key) ([]element, error) {
	n, err := s.node(s.root)
	if err != nil {
		return nil, err
	}
	found, err := s.descend(n, []byte(key.Bucket))
	if err == nil && found != nil {
		n, _, err = s.bucketRoot(found[0])
		if err == nil {
			found, err = s.descend(n, []byte(key.Name))
		}
	}
	if err == nil && found == nil {
		err = damaged("%s is missing", key)
	} else if err == nil && slices.ContainsFunc(found, func(e element) bool { return e.bucket }) {
		err = damaged("the page of %s is garbled", key)
	}
	return found, err
}
