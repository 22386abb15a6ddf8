package live

import (
	"context"
	"errors"
	"strings"

	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/desc"
)

// diagnose turns an error from the program's own code into a diagnostic at the instance's line.
// what, if set, says what failed. It returns nil for nil. It takes graph.mu.
func (in *Instance) diagnose(what string, err error) error {
	if err == nil {
		return nil
	}
	if problems, ok := err.(diag.List); ok && len(problems) > 0 && problems[0].File != "" { //nolint:errorlint // one that is wrapped has more to say
		return problems
	}
	code := diag.Failed
	if errors.Is(err, context.DeadlineExceeded) {
		code = diag.Timeout
	}
	message := in.redact(err)
	if _, named := errors.AsType[*desc.PropError](err); !named && what != "" {
		message = what + " failed: " + message
	}
	return diag.List{in.describe(code, err, message)}
}

// describe returns a diagnostic about an instance. Any text of the program's in message must come from redact.
func (in *Instance) describe(code diag.Code, cause error, message string) diag.Diagnostic {
	t := in.tree()
	v := in.lockView()
	recipe, pos, path, p := in.recipe(), in.pos(), v.path(in.site), t.graph.plan
	t.graph.mu.RUnlock()
	// Unwrapping the cause runs the program's own code.
	d := diag.Errorf(code, recipe.FaultPos(cause, pos), "%s", message)
	d.Node, d.Cause, d.Hint = path, cause, in.untaggedHint(cause)
	return p.Conceal(diag.List{d})[0]
}

// sentenceName names an instance in a sentence. It takes graph.mu.
func (in *Instance) sentenceName() string {
	if in.kind == kindNode {
		return in.Path()
	}
	return in.label() + " at " + in.Path()
}

// appendProblems adds an error, which may be nil, to a list of diagnostics.
func appendProblems(problems diag.List, err error) diag.List {
	var list diag.List
	switch {
	case err == nil:
		return problems
	case errors.As(err, &list):
		return append(problems, list...)
	}
	return append(problems, diag.Diagnostic{Severity: diag.Error, Code: diag.Failed, Message: err.Error(), Cause: err})
}

func firstLine(err error) string {
	line, _, _ := strings.Cut(appendProblems(nil, err)[0].Message, "\n")
	return line
}

// sentence joins a statement and a hint that may be empty.
func sentence(statement, hint string) string {
	if hint == "" {
		return statement
	}
	return statement + "; " + hint
}
