// Package glacier serves Amazon Glacier's List Multipart Uploads, over the same
// [mpulist.List] and the same stores as S3's.
//
// Glacier's uploads have no object key, so a vault stores them all under [Key],
// and lists them oldest first:
//
//	u := glacier.NewUpload("tax records", 8<<20, time.Now())
//	err := store.Put(u)
//	...
//	store.Delete(glacier.Key, u.UploadID)
//
// [Handler] serves the route. A host with its own router calls [ParseQuery],
// mpulist.List and [Encode]. The marker is opaque, and keeps mpulist's promise
// that a walk sees each upload exactly once.
package glacier

import (
	"time"

	"github.com/mpulist/mpulist"
)

// Key stands in for the object key that Glacier's uploads lack. Clients never
// see it, and uploads under other keys are listed too, so long as the key is
// not empty.
const Key = "archive"

// NewUpload returns an upload under [Key] with a new ID. The description may be
// empty. A host that mints its own IDs overwrites UploadID.
func NewUpload(description string, partSize int64, created time.Time) mpulist.Upload {
	return mpulist.Upload{
		Key:         Key,
		UploadID:    mpulist.NewUploadID(Key, created),
		Initiated:   created,
		Description: description,
		PartSize:    partSize,
	}
}
