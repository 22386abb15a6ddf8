// Package model tests the reload guarantees of docs/reloading.md against random scenes, edits and faults.
//
// The quick run is part of the ordinary tests. For a long one:
//
//	go test ./internal/model -timeout 0 -edits 100000
//
// Add -seed N for other cases than the usual ones.
package model
