package diag

// Code names a kind of problem. Codes are stable; messages are not.
type Code string

// Problems within one file.
const (
	Syntax       Code = "syntax"        // not YAML
	Encoding     Code = "encoding"      // not UTF-8 or marked UTF-16
	Schema       Code = "schema"        // YAML, but not a scene
	DuplicateKey Code = "duplicate-key" // one key twice in a mapping
	Limit        Code = "limit"         // too large or too deep
	UnquotedText Code = "unquoted-text" // text that YAML cuts short for want of quotes
	BareVariable Code = "bare-variable" // $NAME, where only ${…} is replaced
)

// Problems in the wiring.
const (
	DuplicateName     Code = "duplicate-name"     // two siblings, unique nodes or ids alike
	DuplicateProvider Code = "duplicate-provider" // one key twice on a node or in a scope
	MissingProvider   Code = "missing-provider"   // a need that nothing meets
	MissingNode       Code = "missing-node"       // a path that leads nowhere
	MissingScene      Code = "missing-scene"      // a file that cannot be read
	MissingParam      Code = "missing-param"      // a required param without a value
	MissingProp       Code = "missing-prop"       // a required prop without a value
	MissingEnv        Code = "missing-env"        // an unset environment variable
	MissingFile       Code = "missing-file"       // a ${file:…} that cannot be read
	UnknownParam      Code = "unknown-param"      // a param that the scene does not declare
	UnknownType       Code = "unknown-type"       // a name that is not registered
	UnknownSlot       Code = "unknown-slot"       // a prop, slot or member that the type lacks
	TypeMismatch      Code = "type-mismatch"      // a value that does not fit where it goes
	SceneCycle        Code = "scene-cycle"        // a file that instances itself
	Cycle             Code = "cycle"              // things that wait for each other
	Captive           Code = "captive"            // a singleton that holds a scoped service
	Unstopped         Code = "unstopped"          // a service whose Stop or Shutdown nothing will call
	Unused            Code = "unused"             // a provider that nothing asks for
	Overridden        Code = "overridden"         // a mistake that another file hides
	StaleManifest     Code = "stale-manifest"     // a manifest that the Go types have outgrown
)

// Problems that only running the program's own code can show.
const (
	Registration Code = "registration" // a mistake in the calls to package registry
	Failed       Code = "failed"       // a constructor, hook or Close failed or panicked
	Timeout      Code = "timeout"      // something did not finish in time
)
