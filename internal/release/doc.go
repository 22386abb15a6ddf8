// Package release tests what every later release must keep: the exported API in api.txt, and the
// version 1 scenes and manifests in testdata. A fixture is never edited or written again: a new key
// of either format goes in a new one, and a test fails until it is in one.
//
// After adding to the API, record it with
//
//	go test ./internal/release -update
//
// That never drops a line: a line that no longer holds is an incompatible change.
package release
