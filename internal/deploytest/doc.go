// Package deploytest tests, in running apps that reload, what scenes take from the place where they
// are deployed: files, variables, secrets, folders of scenes, and variants of a shared base.
package deploytest
