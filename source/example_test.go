package source_test

import (
	"context"
	"fmt"
	"log"
	"slices"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/source"
)

func show(r mpulist.Result) {
	if r.Err != nil {
		log.Fatal(r.Err)
	}
	for _, u := range r.Uploads {
		fmt.Println(u.Key, u.UploadID)
	}
}

func ExampleUnsorted() {
	keyByID := map[string]string{"7f": "b.txt", "03": "c.txt", "c9": "a.txt"} // the host's store
	scan := func(yield func(mpulist.Upload, error) bool) {
		for id, key := range keyByID {
			if !yield(mpulist.Upload{Key: key, UploadID: id}, nil) {
				return
			}
		}
	}

	params := mpulist.Params{MaxUploads: 2}
	show(mpulist.List(source.Unsorted(context.Background(), scan, params), params))
	// Output:
	// a.txt c9
	// b.txt 7f
}

func ExampleBatched() {
	rows := []mpulist.Upload{{Key: "a.txt", UploadID: "1"}, {Key: "b.txt", UploadID: "2"}, {Key: "c.txt", UploadID: "3"}}
	// A real host sends a query here.
	fetch := func(_ context.Context, from mpulist.Position, limit int) ([]mpulist.Upload, error) {
		i := slices.IndexFunc(rows, func(u mpulist.Upload) bool { return u.Position().Compare(from) >= 0 })
		if i < 0 {
			return nil, nil
		}
		return rows[i:min(i+limit, len(rows))], nil
	}

	show(mpulist.List(source.Batched(context.Background(), fetch), mpulist.Params{KeyMarker: "a.txt"}))
	// Output:
	// b.txt 2
	// c.txt 3
}

func ExampleMerge() {
	shard := func(keys ...string) mpulist.Iterator {
		store := mpulist.NewMemStore()
		for _, key := range keys {
			if err := store.Put(mpulist.Upload{Key: key, UploadID: "1"}); err != nil {
				log.Fatal(err)
			}
		}
		return store.Iterator()
	}

	// Both shards hold b.txt.
	show(mpulist.List(source.Merge(shard("b.txt", "c.txt"), shard("a.txt", "b.txt")), mpulist.Params{}))
	// Output:
	// a.txt 1
	// b.txt 1
	// c.txt 1
}
