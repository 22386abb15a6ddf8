package expand

import (
	"github.com/diwire/diwire/diag"
	"github.com/diwire/diwire/internal/secret"
)

// declaredChecks runs the checks that a type has on its own props, and reports whether they pass.
// A fault that names no prop is placed at pos. With open, a factory's arguments may set some props.
func (x *run) declaredChecks(s slotOwner, pos diag.Pos, open bool) bool {
	if s.Type == nil || s.Type.Checks == nil {
		return true
	}
	faults := s.Type.Checks.Verify(s.Draft(open))
	for _, err := range faults {
		at, message := s.FaultPos(err, pos), secret.Message(err, s.Secrets())
		x.report(diag.Error, fault{at, diag.Failed, message}, at, "%s", message).Cause = err
	}
	return len(faults) == 0
}
