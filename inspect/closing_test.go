package inspect

import (
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

func TestAProviderShowsItsParametersAndWhatClosesIt(t *testing.T) {
	reg := registry.New()
	registry.Provide(reg, time.NewTicker, registry.Props("every,secret"), registry.CloseWith((*time.Ticker).Stop))
	r := inspecting(t, diwiretest.Scene(t, reg, "{name: R, provides: {Ticker: {props: {every: 1s}}}}", diwire.Options{}))
	d := r.detail("/R", "key", "Ticker")
	equal(t, "props", d.Props, []fact{{"every", "***", ""}})
	equal(t, "facts", d.Facts[:2], []fact{{"Go type", "*time.Ticker", ""}, {"closed by", "Stop", ""}})
}
