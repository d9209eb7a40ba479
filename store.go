package mpulist

import (
	"hash/maphash"
	"math"
	"sync"

	"github.com/google/btree"
)

// An Iterator reads one bucket's uploads in listing order, which is the order
// of [Position.Compare]. One goroutine uses it at a time.
//
// It need not be a snapshot, but it must not miss an upload that exists for as
// long as it is open. It gets its context when it is opened, and whoever opens
// it closes it; this module's handlers and wrappers do so if it is an io.Closer.
type Iterator interface {
	// SeekGE moves to the first upload at or after the position, and reports
	// whether there is one. It is the first move, it may move backward, and it
	// works after the end was reached. The position need not be an upload's:
	// its strings may hold any bytes, such as NUL or broken UTF-8, and its
	// time may be zero or finer than the store keeps.
	SeekGE(Position) bool

	// Next moves to the following upload, and reports whether there is one.
	// It is called only after a move that returned true.
	Next() bool

	// Upload returns the upload that the last move found.
	// It is read-only, and valid until the next move.
	Upload() *Upload

	// Err returns why the last move returned false, or nil if it reached the end.
	Err() error
}

// A MemStore holds one bucket's uploads in memory. It is safe for concurrent
// use. Put, Get and Delete take logarithmic time, however the uploads are
// spread over keys. The zero value is an empty store.
type MemStore struct {
	mu       sync.Mutex
	records  *btree.BTreeG[record]
	snapshot *btree.BTreeG[record] // of records; shared by iterators until the next write

	hints  *btree.BTreeG[hint] // one for each record
	seed   maphash.Seed
	serial uint32
}

// NewMemStore returns an empty store.
func NewMemStore() *MemStore { return new(MemStore) }

// lock takes the mutex, and plants the trees on first use.
func (s *MemStore) lock() {
	const degree = 32
	s.mu.Lock()
	if s.records == nil {
		s.records, s.hints, s.seed = btree.NewG(degree, record.less), btree.NewG(degree, hint.less), maphash.MakeSeed()
	}
}

// Put stores u, and replaces any upload with the same key and ID.
// It fails only if [Upload.Validate] does.
func (s *MemStore) Put(u Upload) error {
	if err := u.Validate(); err != nil {
		return err
	}
	r := newRecord(&u)
	s.lock()
	defer s.mu.Unlock()
	s.remove(r)
	s.serial++
	s.hints.ReplaceOrInsert(hint{s.hash(r), r.initiated, s.serial})
	s.records.ReplaceOrInsert(r)
	s.snapshot = nil
	return nil
}

// Get returns the upload with that key and ID, and whether there is one.
func (s *MemStore) Get(key, uploadID string) (Upload, bool) {
	s.lock()
	defer s.mu.Unlock()
	var p unpacker
	r, _, ok := s.find(recordAt(Position{Key: key, UploadID: uploadID}))
	if ok {
		p.unpack(&r)
	}
	return p.upload, ok
}

// Delete removes the upload with that key and ID, and reports whether there was one.
func (s *MemStore) Delete(key, uploadID string) bool {
	s.lock()
	defer s.mu.Unlock()
	return s.remove(recordAt(Position{Key: key, UploadID: uploadID}))
}

// Len returns the number of uploads.
func (s *MemStore) Len() int {
	s.lock()
	defer s.mu.Unlock()
	return s.records.Len()
}

// Iterator returns an iterator over the uploads as they are now. The snapshot
// takes constant time, never blocks writers, and needs no closing.
func (s *MemStore) Iterator() Iterator {
	s.lock()
	defer s.mu.Unlock()
	if s.snapshot == nil {
		s.snapshot = s.records.Clone()
	}
	return &memIterator{tree: s.snapshot}
}

func (s *MemStore) hash(r record) uint64 { return maphash.String(s.seed, r.text[:r.idEnd]) }

// find returns the record with the key and ID of like, and its hint. It tries
// the time of each hint with their hash, of which there is rarely a second.
func (s *MemStore) find(like record) (r record, h hint, ok bool) {
	hash := s.hash(like)
	s.hints.AscendGreaterOrEqual(hint{hash: hash, initiated: moment{seconds: math.MinInt64}}, func(next hint) bool {
		if h = next; h.hash == hash {
			like.initiated = h.initiated
			r, ok = s.records.Get(like)
		}
		return h.hash == hash && !ok
	})
	return r, h, ok
}

func (s *MemStore) remove(like record) bool {
	r, h, ok := s.find(like)
	if ok {
		s.records.Delete(r)
		s.hints.Delete(h)
		s.snapshot = nil
	}
	return ok
}

// A memIterator turns the tree's callbacks into moves by reading in batches.
// A seek reads one record, since the next move is often another seek.
type memIterator struct {
	unpacker
	tree   *btree.BTreeG[record]
	batch  [64]record
	i, n   int  // the iterator is on batch[i] of batch[:n]
	warmth byte // see fill
}

func (it *memIterator) SeekGE(p Position) bool {
	it.fill(recordAt(p), 1)
	return it.moveTo(0)
}

func (it *memIterator) Next() bool {
	if it.i+1 < it.n {
		return it.moveTo(it.i + 1)
	}
	if it.i >= it.n {
		return false
	}
	it.fill(it.batch[it.i], min(16*it.n, len(it.batch)))
	return it.moveTo(1) // the batch begins with the record just left
}

func (it *memIterator) fill(from record, limit int) {
	it.n = 0
	it.tree.AscendGreaterOrEqual(from, func(r record) bool {
		it.batch[it.n] = r
		it.n++
		return it.n < limit
	})
	// Texts lie all over the heap. Touched in one loop, their cache misses overlap.
	for _, r := range it.batch[:it.n] {
		it.warmth += r.text[0] + r.text[r.idEnd/2] + r.text[r.idEnd-1]
	}
}

func (it *memIterator) moveTo(i int) bool {
	if it.i = i; i >= it.n {
		return false
	}
	it.unpack(&it.batch[i])
	return true
}

func (it *memIterator) Upload() *Upload { return &it.upload }

func (it *memIterator) Err() error { return nil }
