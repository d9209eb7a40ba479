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
	return Do(ctx, client, http.MethodGet, endpoint+"/"+p.Bucket+"?"+Query(p), body)
}

// Do sends a request, and reads its response into body. A status other than 2xx is an error.
func Do(ctx context.Context, client *http.Client, method, target string, body *bytes.Buffer) error {
	req, err := http.NewRequestWithContext(ctx, method, target, nil)
	if err != nil {
		return err
	}
	resp, err := client.Do(req)
	if err != nil {
		return err
	}
	body.Reset()
	if _, err = body.ReadFrom(resp.Body); err == nil && resp.StatusCode/100 != 2 {
		err = fmt.Errorf("status %d: %.300s", resp.StatusCode, body)
	}
	return errors.Join(err, resp.Body.Close())
}

// Read returns the keys, IDs, common prefixes and markers in the page for p.
func Read(body []byte, p mpulist.Params) mpulist.Result {
	r := mpulist.Result{Params: p}
	truncated, _ := Element(body, "<IsTruncated>")
	if r.IsTruncated = truncated == "true"; r.IsTruncated {
		r.NextKeyMarker, _ = Element(body, "<NextKeyMarker>")
		r.NextUploadIDMarker, _ = Element(body, "<NextUploadIdMarker>")
	}
	for key, rest := Element(body, "<Key>"); rest != nil; key, rest = Element(rest, "<Key>") {
		id, _ := Element(rest, "<UploadId>")
		r.Uploads = append(r.Uploads, mpulist.Upload{Key: key, UploadID: id})
	}
	for _, rest := Element(body, "<CommonPrefixes>"); rest != nil; _, rest = Element(rest, "<CommonPrefixes>") {
		prefix, _ := Element(rest, "<Prefix>")
		r.CommonPrefixes = append(r.CommonPrefixes, prefix)
	}
	return r
}

// Element returns the text after the first such tag, and what follows it, which is nil without one.
func Element(body []byte, tag string) (text string, rest []byte) {
	_, rest, found := bytes.Cut(body, []byte(tag))
	end := bytes.IndexByte(rest, '<')
	if !found || end < 0 {
		return "", nil
	}
	return string(rest[:end]), rest[end:]
}
