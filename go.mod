module github.com/mpulist/mpulist

go 1.24

require (
	github.com/google/btree v1.1.3
	github.com/google/go-cmp v0.7.0
)
