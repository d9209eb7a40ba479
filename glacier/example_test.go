package glacier_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/mpulist/mpulist"
	"github.com/mpulist/mpulist/glacier"
)

func Example() {
	store := mpulist.NewMemStore()
	u := glacier.NewUpload("tax records", 8<<20, time.Date(2026, time.March, 14, 9, 0, 0, 0, time.UTC))
	u.UploadID = "id-1" // in place of the random one
	if err := store.Put(u); err != nil {
		log.Fatal(err)
	}

	handler := &glacier.Handler{
		Lookup: func(_ *http.Request, _, name string) (glacier.Vault, error) {
			if name != "files" {
				return glacier.Vault{}, glacier.ErrNoSuchVault
			}
			open := func(context.Context, mpulist.Params) (mpulist.Iterator, error) { return store.Iterator(), nil }
			return glacier.Vault{Open: open, ARN: "arn:aws:glacier:us-east-1:111122223333:vaults/files"}, nil
		},
	}

	w := httptest.NewRecorder()
	handler.ServeHTTP(w, httptest.NewRequestWithContext(context.Background(), http.MethodGet, "/-/vaults/files/multipart-uploads", nil))
	fmt.Println(w.Body)
	// Output: {"Marker":null,"UploadsList":[{"ArchiveDescription":"tax records","CreationDate":"2026-03-14T09:00:00.000Z","MultipartUploadId":"id-1","PartSizeInBytes":8388608,"VaultARN":"arn:aws:glacier:us-east-1:111122223333:vaults/files"}]}
}
