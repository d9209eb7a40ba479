package mpulist

import (
	"strings"
	"time"
	"unique"
)

// A record is an upload as a MemStore keeps it, in less than half the space.
// It never changes, so snapshots share it.
type record struct {
	key, id     string
	initiated   time.Time
	description string
	shared      unique.Handle[traits]
}

// traits are the fields that many uploads have in common.
type traits struct {
	initiator, owner                              Principal
	storageClass, checksumAlgorithm, checksumType string
	partSize                                      int64
}

func newRecord(u *Upload) *record {
	// One copy keeps the strings side by side, and lets go of the request
	// that they may have been cut from.
	text := u.Key + u.UploadID + u.Description
	idEnd := len(u.Key) + len(u.UploadID)
	return &record{
		key:         text[:len(u.Key)],
		id:          text[len(u.Key):idEnd],
		description: text[idEnd:],
		initiated:   u.Initiated.Round(0),
		shared:      unique.Make(traits{u.Initiator, u.Owner, u.StorageClass, u.ChecksumAlgorithm, u.ChecksumType, u.PartSize}),
	}
}

// load makes u the upload that r holds. If u holds prev's, only what differs is written.
func (r *record) load(u *Upload, prev *record) {
	u.Key, u.UploadID, u.Initiated, u.Description = r.key, r.id, r.initiated, r.description
	if prev == nil || prev.shared != r.shared {
		t := r.shared.Value()
		u.Initiator, u.Owner, u.StorageClass = t.initiator, t.owner, t.storageClass
		u.ChecksumAlgorithm, u.ChecksumType, u.PartSize = t.checksumAlgorithm, t.checksumType, t.partSize
	}
}

func (r *record) lessByOrder(s *record) bool {
	if c := strings.Compare(r.key, s.key); c != 0 {
		return c < 0
	}
	if c := r.initiated.Compare(s.initiated); c != 0 {
		return c < 0
	}
	return r.id < s.id
}

func (r *record) lessByID(s *record) bool {
	if c := strings.Compare(r.key, s.key); c != 0 {
		return c < 0
	}
	return r.id < s.id
}
