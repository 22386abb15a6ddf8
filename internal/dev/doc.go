// Package dev is `diwire dev`: a supervisor that builds a program, runs it, and at each save of Go
// code replaces the process with one that goes on with its state. Only the stock binary links it.
// Package child is the part inside the program, and package control the channel between the two.
//
//	toolchain.go  go build and go list
//	project.go    the files that a build reads
//	inputs.go     those files, in the form that package watch follows
//	supervisor.go the loop, from the first build to the last signal
//	saves.go      what a save sets off: one at a time, and a newer one cancels it
//	handover.go   one process replacing another, beside it or after it
//	report.go     what came of it, for the user and for the program
//	process.go    starting, asking and ending a process
//	generate.go   the manifest, the editor schema and generated wiring
//	console.go    what is printed, and the terminal
//	guard_*.go    ending everything if the supervisor is killed
package dev
