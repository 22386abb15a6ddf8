// Package statetest tests what crosses from one running tree to the next. Two registries stand for
// two builds of a program, and both trees run in the test's process.
package statetest
