// Package sample makes the uploads that benchmarks and the load test list.
package sample

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"strings"
	"time"

	"github.com/mpulist/mpulist"
)

// Sizes are the numbers of uploads to benchmark with.
var Sizes = []int{100_000, 1_000_000}

// Owner has an ID of 64 characters, as AWS's accounts do.
var Owner = mpulist.Principal{ID: strings.Repeat("3f9a17c0", 8), DisplayName: "storage-team"}

// Epoch is when the first upload started.
var Epoch = time.Date(2026, time.March, 14, 0, 0, 0, 0, time.UTC)

// Upload returns upload i of n, in listing order. Its key is like
// tenant-07/2026/03/14/object-0001234.bin, in one of 100 folders. Its ID is 60
// random characters, and it started at a random moment of three days.
func Upload(i, n int) mpulist.Upload {
	r := rand.New(rand.NewPCG(uint64(i), 1))
	var id []byte
	for range 6 {
		id = binary.BigEndian.AppendUint64(id, r.Uint64())
	}
	return mpulist.Upload{
		Key:       fmt.Sprintf("tenant-%02d/2026/03/14/object-%07d.bin", i/(n/100), i),
		UploadID:  base64.RawURLEncoding.EncodeToString(id[:45]),
		Initiated: Epoch.Add(time.Duration(r.Int64N(int64(72 * time.Hour)))),
		Initiator: Owner, Owner: Owner, StorageClass: "STANDARD",
	}
}

// Shuffled returns the indexes of n uploads in the order in which to store them.
func Shuffled(n int) []int { return rand.New(rand.NewPCG(1, 1)).Perm(n) }
