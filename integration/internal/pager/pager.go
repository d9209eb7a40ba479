// Package pager is a small and quick listing client, for keys and IDs that need no escaping.
package pager

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/mpulist/mpulist"
)

// Query returns the query for p.
func Query(p mpulist.Params) string {
	return "uploads&" + url.Values{
		"prefix": {p.Prefix}, "delimiter": {p.Delimiter}, "key-marker": {p.KeyMarker}, "upload-id-marker": {p.UploadIDMarker},
		"max-uploads": {strconv.Itoa(p.MaxUploads)},
	}.Encode()
}

// Get reads the page that p selects into body.
func Get(ctx context.Context, client *http.Client, endpoint string, p mpulist.Params, body *bytes.Buffer) error {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, endpoint+"/"+p.Bucket+"?"+Query(p), nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	body.Reset()
	if _, err = body.ReadFrom(resp.Body); err == nil && resp.StatusCode != http.StatusOK {
		err = fmt.Errorf("status %d: %.300s", resp.StatusCode, body)
	}
	return errors.Join(err, resp.Body.Close())
}

// Read returns the keys, IDs, common prefixes and markers in the page for p.
func Read(body []byte, p mpulist.Params) mpulist.Result {
	r := mpulist.Result{Params: p}
	truncated, _ := element(body, "<IsTruncated>")
	if r.IsTruncated = truncated == "true"; r.IsTruncated {
		r.NextKeyMarker, _ = element(body, "<NextKeyMarker>")
		r.NextUploadIDMarker, _ = element(body, "<NextUploadIdMarker>")
	}
	for key, rest := element(body, "<Key>"); rest != nil; key, rest = element(rest, "<Key>") {
		id, _ := element(rest, "<UploadId>")
		r.Uploads = append(r.Uploads, mpulist.Upload{Key: key, UploadID: id})
	}
	for _, rest := element(body, "<CommonPrefixes>"); rest != nil; _, rest = element(rest, "<CommonPrefixes>") {
		prefix, _ := element(rest, "<Prefix>")
		r.CommonPrefixes = append(r.CommonPrefixes, prefix)
	}
	return r
}

// element returns the text after the first such tag, and what follows it, which is nil without one.
func element(body []byte, tag string) (text string, rest []byte) {
	_, rest, found := bytes.Cut(body, []byte(tag))
	end := bytes.IndexByte(rest, '<')
	if !found || end < 0 {
		return "", nil
	}
	return string(rest[:end]), rest[end:]
}
