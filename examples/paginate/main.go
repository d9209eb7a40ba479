// Paginate fills a store and prints its listing as S3 XML, two entries a page.
package main

import (
	"fmt"
	"log"
	"os"
	"time"

	"github.com/mpulist/mpulist"
)

func main() {
	store := mpulist.NewMemStore()
	started := time.Date(2026, time.March, 14, 9, 0, 0, 0, time.UTC)
	for i, key := range []string{"backup.tar", "backup.tar", "backup.tar", "photos/cat.jpg", "photos/dog.jpg", "video.mp4"} {
		err := store.Put(mpulist.Upload{
			Key:       key,
			UploadID:  fmt.Sprint("upload-", i+1),
			Initiated: started.Add(time.Duration(i) * time.Minute),
			Owner:     mpulist.Principal{ID: "1001"},
		})
		if err != nil {
			log.Fatal(err)
		}
	}

	params, err := mpulist.AWS.ParseQuery("uploads&delimiter=/&max-uploads=2")
	if err != nil {
		log.Fatal(err)
	}
	params.Bucket = "demo"
	for page, more := 1, true; more; page++ {
		result := mpulist.List(store.Iterator(), params)
		fmt.Printf("Page %d:\n", page)
		if err := mpulist.AWS.Encode(os.Stdout, result); err != nil {
			log.Fatal(err)
		}
		fmt.Println()
		params, more = result.Next()
	}
}
