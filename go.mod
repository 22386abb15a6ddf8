module github.com/diwire/diwire

go 1.26.0

// Each version here is a floor for every program that imports diwire, so it is
// kept low, and raised only for something that diwire needs.
require (
	github.com/agnivade/levenshtein v1.1.1
	github.com/fsnotify/fsnotify v1.10.1 // earlier ones have a race on Windows, and leak descriptors on macOS
	github.com/petermattis/goid v0.0.0-20250813065127-a731cc31b4fe
	github.com/rivo/uniseg v0.4.4
	github.com/santhosh-tekuri/jsonschema/v5 v5.3.1
	github.com/spf13/cobra v1.7.0
	golang.org/x/sys v0.13.0
	golang.org/x/term v0.13.0
	gopkg.in/yaml.v3 v3.0.1
)

// Only tests import these.
require (
	github.com/rogpeppe/go-internal v1.11.0
	go.uber.org/goleak v1.3.0
	pgregory.net/rapid v1.1.0
)

require (
	github.com/inconshreveable/mousetrap v1.1.0 // indirect
	github.com/kr/text v0.2.0 // indirect
	github.com/spf13/pflag v1.0.5 // indirect
	golang.org/x/tools v0.1.12 // indirect
)
