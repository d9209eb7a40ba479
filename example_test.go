package mpulist_test

import (
	"errors"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/mpulist/mpulist"
)

func newStore(keys ...string) *mpulist.MemStore {
	store := mpulist.NewMemStore()
	started := time.Date(2026, time.March, 14, 9, 0, 0, 0, time.UTC)
	for i, key := range keys {
		u := mpulist.Upload{Key: key, UploadID: fmt.Sprint("id-", i+1), Initiated: started, Owner: mpulist.Principal{ID: "1001"}}
		if err := store.Put(u); err != nil {
			log.Fatal(err)
		}
	}
	return store
}

// A request takes three steps: parse, list and encode.
func Example() {
	store := newStore("photos/cat.jpg", "photos/dog.jpg", "videos/fox.mp4")

	params, err := mpulist.AWS.ParseQuery("uploads&delimiter=/&max-uploads=1")
	if err != nil {
		log.Fatal(err)
	}
	params.Bucket = "demo"
	result := mpulist.List(store.Iterator(), params)
	if err := mpulist.AWS.Encode(os.Stdout, result); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <ListMultipartUploadsResult xmlns="http://s3.amazonaws.com/doc/2006-03-01/"><Bucket>demo</Bucket><KeyMarker></KeyMarker><UploadIdMarker></UploadIdMarker><NextKeyMarker>photos/</NextKeyMarker><NextUploadIdMarker></NextUploadIdMarker><Delimiter>/</Delimiter><MaxUploads>1</MaxUploads><IsTruncated>true</IsTruncated><CommonPrefixes><Prefix>photos/</Prefix></CommonPrefixes></ListMultipartUploadsResult>
}

func ExampleList() {
	store := newStore("photos/2025/owl.jpg", "photos/2026/cat.jpg", "photos/index.html", "videos/fox.mp4")

	result := mpulist.List(store.Iterator(), mpulist.Params{Prefix: "photos/", Delimiter: "/"})
	if result.Err != nil {
		log.Fatal(result.Err)
	}
	fmt.Println(result.CommonPrefixes, result.Uploads[0].Key)
	// Output: [photos/2025/ photos/2026/] photos/index.html
}

// A clean-up job may abort each page's uploads before it asks for the next.
func ExampleResult_Next() {
	store := newStore("a", "a", "a", "b", "c")

	for params, more := (mpulist.Params{MaxUploads: 2}), true; more; {
		result := mpulist.List(store.Iterator(), params)
		if result.Err != nil {
			log.Fatal(result.Err)
		}
		for _, u := range result.Uploads {
			store.Delete(u.Key, u.UploadID)
		}
		fmt.Println("aborted", len(result.Uploads), "and left", store.Len())
		params, more = result.Next()
	}
	// Output:
	// aborted 2 and left 3
	// aborted 2 and left 1
	// aborted 1 and left 0
}

func ExampleDialect_AppendError() {
	_, err := mpulist.Zenko.ParseQuery("uploads&max-uploads=-1")

	var refusal *mpulist.Error
	if errors.As(err, &refusal) {
		refusal.Resource, refusal.RequestID = "/demo", "42"
		fmt.Println(refusal.Status)
		fmt.Printf("%s\n", mpulist.Zenko.AppendError(nil, refusal))
	}
	// Output:
	// 400
	// <?xml version="1.0" encoding="UTF-8"?><Error><Code>InvalidArgument</Code><Message>Argument max-uploads must be an integer between 0 and 2147483647</Message><Resource>/demo</Resource><RequestId>42</RequestId></Error>
}

func ExampleNewUploadID() {
	now := time.Now()
	first, second := mpulist.NewUploadID("a.txt", now), mpulist.NewUploadID("a.txt", now.Add(time.Nanosecond))
	fmt.Println("sorted by time:", first < second)

	_, err := mpulist.AWS.ParseQuery("key-marker=b.txt&upload-id-marker=" + first)
	fmt.Println(err)
	// Output:
	// sorted by time: true
	// InvalidArgument: Invalid uploadId marker (upload-id-marker)
}
