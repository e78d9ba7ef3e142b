package boltfile

import (
	"cmp"
	"slices"
)

// An extent is a page with its overflow.
type extent struct {
	id   uint64
	span uint64 // 0 for a leaf that has not been read
	free bool
}

// check makes sure that appending to the file is safe: every page that bbolt will follow is sound,
// and no page is used twice or both used and free, which would have a commit overwrite old records.
// Of the leaves it reads only the last of each bucket, so it is quick on a file of any size.
func (s *snapshot) check() error {
	info, err := s.file.Stat()
	if err != nil {
		return err
	}
	if uint64(info.Size()/s.pageSize) < s.pages {
		return damaged("it is cut short, at %d of %d bytes", info.Size(), s.pages*uint64(s.pageSize))
	}
	extents, err := s.freeExtents()
	if err != nil {
		return err
	}
	buckets, err := s.node(s.root)
	if err != nil {
		return err
	}
	if !buckets.leaf {
		return damaged("it has more buckets than a session")
	}
	extents = append(extents, extent{id: s.root})
	written := []uint64{s.root} // the pages that a commit replaces, and so frees with their overflow
	for _, bucket := range buckets.elements {
		top, id, err := s.bucketRoot(bucket)
		if err != nil {
			return err
		}
		if id != 0 {
			pages, edge, err := s.treePages(top)
			if err != nil {
				return err
			}
			extents = append(append(extents, extent{id: id}), pages...)
			written = append(append(written, id), edge...)
		}
	}
	return s.checkOverlaps(extents, written)
}

// freeExtents returns the free pages, and those that list them.
func (s *snapshot) freeExtents() ([]extent, error) {
	data, err := s.page(s.freelist)
	if err != nil {
		return nil, err
	}
	const manyPages = 0xFFFF // the count is then the list's first number
	count := uint64(order.Uint16(data[10:]))
	list := data[headerSize:]
	if count == manyPages {
		count = order.Uint64(list)
		list = list[8:]
	}
	if order.Uint16(data[8:]) != freelistPage || count > uint64(len(list)/8) {
		return nil, damaged("its list of free pages is garbled")
	}
	extents := []extent{{id: s.freelist, span: uint64(int64(len(data)) / s.pageSize)}}
	for i := range count {
		extents = append(extents, extent{id: order.Uint64(list[8*i:]), span: 1, free: true})
	}
	return extents, nil
}

// treePages returns the pages below a node, and those on the way to its last leaf.
func (s *snapshot) treePages(top node) (pages []extent, edge []uint64, err error) {
	for level := []node{top}; !level[0].leaf; {
		var children []uint64
		for _, n := range level {
			for _, e := range n.elements {
				children = append(children, e.child)
				pages = append(pages, extent{id: e.child})
			}
		}
		edge = append(edge, children[len(children)-1])
		if len(edge) > mostDepth || uint64(len(pages)) > s.pages {
			return nil, nil, damaged("its pages refer to one another in a circle")
		}
		level = level[:0]
		for _, id := range slices.Backward(children) {
			n, err := s.node(id)
			if err != nil {
				return nil, nil, err
			}
			if n.leaf && len(level) == 0 {
				return pages, edge, nil // all leaves are at one depth
			}
			level = append(level, n)
		}
		slices.Reverse(level)
	}
	return pages, edge, nil
}

func (s *snapshot) checkOverlaps(extents []extent, written []uint64) (err error) {
	slices.SortFunc(extents, func(a, b extent) int { return cmp.Compare(a.id, b.id) })
	if extents[0].id < 2 || extents[len(extents)-1].id >= s.pages {
		return damaged("it refers to a page that it does not have")
	}
	for i, e := range extents[:len(extents)-1] {
		next := extents[i+1]
		if e.span == 0 && (next.free || slices.Contains(written, e.id)) {
			if _, e.span, err = s.head(e.id, headerSize); err != nil {
				return err
			}
		}
		if e.id+max(e.span, 1) > next.id {
			return damaged("page %d is claimed twice", next.id)
		}
	}
	return nil
}
