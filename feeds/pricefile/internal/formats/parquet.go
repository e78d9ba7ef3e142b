package formats

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/ballast/ballast/feeds/pricefile/internal/layout"
	"github.com/ballast/ballast/feeds/pricefile/internal/record"
)

// Parquet returns a file's flat columns, with pandas' index in front. The lines are made as they are
// read. limit bounds the size unpacked.
func Parquet(content *io.SectionReader, limit int64) (_ *Table, err error) {
	defer guard(&err)
	file, err := parquet.OpenFile(content, content.Size(), parquet.SkipPageIndex(true),
		parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is damaged or encrypted: %w", err)
	}
	columns, nested, err := parquetColumns(file)
	switch {
	case err != nil:
		return nil, err
	case len(columns) > record.MaxColumns:
		return nil, errColumns
	case len(columns) == 0:
		return nil, fmt.Errorf("%w: it has no flat columns", ErrNoTable)
	}
	rows, err := measureParquet(content, file.Metadata(), columns, limit)
	if err != nil {
		return nil, err
	}
	const widestNumber = 32
	table := &Table{Size: (rows + 2) * int64(len(columns)) * widestNumber, Lines: int(rows) + 2, Headed: true}
	if len(nested) > 0 {
		table.Notes = []string{"left out, being nested: " + layout.List(nested)}
	}
	table.Open = func() (io.ReadCloser, error) {
		r := &parquetReader{columns: columns, groups: file.RowGroups(), room: limit + table.Size}
		for j, c := range columns {
			r.text.Write(appendCell([]byte(",")[:min(j, 1)], c.name))
		}
		r.text.WriteByte('\n')
		return r, nil
	}
	return table, nil
}

// measureParquet counts the rows, and refuses a file that unpacks to too much. It goes by the pages'
// own headers, since those decide what the library allocates.
func measureParquet(
	content *io.SectionReader, meta *format.FileMetaData, columns []parquetColumn, limit int64,
) (int64, error) {
	const leastCell = 4 // bytes, as text
	var rows, unpacked, mostHeld int64
	for _, group := range meta.RowGroups {
		rows += group.NumRows
		if group.NumRows < 0 || rows < 0 || rows > limit/leastCell/int64(len(columns)) {
			return 0, tooLarge(limit)
		}
		var held int64
		for _, c := range columns {
			size, largest, err := measureChunk(content, &group.Columns[c.index].MetaData, group.NumRows)
			if err != nil {
				return 0, fmt.Errorf("the Parquet file is damaged: column %s: %w", c.name, err)
			}
			unpacked += size
			held += largest
			if unpacked > limit {
				return 0, tooLarge(limit)
			}
		}
		mostHeld = max(mostHeld, held)
	}
	if err := CheckMemory(3 * mostHeld); err != nil {
		return 0, fmt.Errorf("the Parquet file %w", err)
	}
	return rows, nil
}

// measureChunk returns a column chunk's size unpacked, and the most of it that is in memory at once.
func measureChunk(
	content *io.SectionReader, chunk *format.ColumnMetaData, rows int64,
) (size, held int64, err error) {
	start := chunk.DataPageOffset
	if chunk.DictionaryPageOffset > 0 {
		start = min(start, chunk.DictionaryPageOffset)
	}
	pages := bufio.NewReader(io.NewSectionReader(content, start, chunk.TotalCompressedSize))
	decoder := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(pages))
	var dictionary int64
	for rows > 0 {
		var page format.PageHeader
		if err := decoder.Decode(&page); err != nil {
			return 0, 0, err
		}
		if _, err := pages.Discard(int(page.CompressedPageSize)); err != nil {
			return 0, 0, err
		}
		values := int64(max(page.DataPageHeader.V.NumValues, page.DataPageHeaderV2.V.NumValues, 0))
		rows -= values
		if rows < 0 || page.UncompressedPageSize < 0 {
			return 0, 0, errors.New("a page does not fit its row group")
		}
		const decodedValue = 10 // bytes, with its level
		unpacked := int64(page.UncompressedPageSize)
		if page.DictionaryPageHeader.Valid {
			dictionary += unpacked + decodedValue*int64(max(page.DictionaryPageHeader.V.NumValues, 0))
		}
		size += unpacked
		held = max(held, unpacked+decodedValue*values)
	}
	return size, held + dictionary, nil
}

// A parquetReader spells rows a batch at a time.
type parquetReader struct {
	columns []parquetColumn
	groups  []parquet.RowGroup // still to be read
	text    bytes.Buffer
	room    int64

	left    int64 // rows in the current group
	cursors []cursor
}

// A cursor steps through one column of a row group.
type cursor struct {
	pages         parquet.Pages
	page          parquet.Page
	reader        parquet.ValueReader
	batch, unread []parquet.Value
}

func (c *cursor) next() (value parquet.Value, err error) {
	for len(c.unread) == 0 {
		if c.reader == nil {
			if c.page != nil {
				parquet.Release(c.page)
			}
			if c.page, err = c.pages.ReadPage(); err != nil {
				return value, err
			}
			c.reader = c.page.Values()
		}
		n, err := c.reader.ReadValues(c.batch)
		c.unread = c.batch[:n]
		if errors.Is(err, io.EOF) || err == nil && n == 0 {
			c.reader = nil
		} else if err != nil {
			return value, err
		}
	}
	value, c.unread = c.unread[0], c.unread[1:]
	return value, nil
}

func (r *parquetReader) Read(buffer []byte) (n int, err error) {
	defer guard(&err)
	for r.text.Len() < len(buffer) && (r.left > 0 || len(r.groups) > 0) {
		if r.left == 0 {
			r.nextGroup()
			continue
		}
		line := r.text.AvailableBuffer()
		for j, c := range r.columns {
			value, err := r.cursors[j].next()
			if err != nil {
				// Not wrapped, since an EOF here must not pass for the end of the text.
				return 0, fmt.Errorf("the Parquet file is damaged: column %s: %s", c.name, err.Error())
			}
			if !value.IsNull() {
				line = c.spell(line, value)
			}
			line = append(line, ',')
			if len(line) > record.MaxLine {
				return 0, errLongRow
			}
		}
		line[len(line)-1] = '\n'
		r.text.Write(line)
		r.left--
		r.room -= int64(len(line))
		if r.room < 0 {
			return 0, errors.New("its text repeats until it is over the limit for a file of its size")
		}
	}
	return r.text.Read(buffer)
}

func (r *parquetReader) nextGroup() {
	_ = r.Close() // nothing was written
	group, chunks := r.groups[0], r.groups[0].ColumnChunks()
	r.groups = r.groups[1:]
	r.left = group.NumRows()
	for _, c := range r.columns {
		r.cursors = append(r.cursors, cursor{pages: chunks[c.index].Pages(), batch: make([]parquet.Value, 32)})
	}
}

func (r *parquetReader) Close() (err error) {
	for _, c := range r.cursors {
		err = errors.Join(err, c.pages.Close())
	}
	r.cursors = nil
	return err
}

// guard turns the Parquet library's panic on a damaged file into an error.
func guard(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", cause)
	}
}
