// Package conformance checks a ListMultipartUploads implementation from go test.
//
// [TestServer] checks any S3-compatible endpoint or http.Handler, which need not
// use mpulist at all:
//
//	func TestListing(t *testing.T) {
//		conformance.TestServer(t, conformance.Server{Handler: newServer(), Bucket: "test"})
//	}
//
// [TestIterator] checks a store's mpulist.Iterator. Both suites have named
// cases, end with seeded random walks, and bound every loop.
// [Fixtures] are the server suite's cases, as data for any language.
//
// Later releases may add cases, so a server with a fault may begin to fail.
package conformance
