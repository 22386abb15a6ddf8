package registry_test

import (
	"errors"
	"fmt"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/loader"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/resolver"
)

type Gate struct {
	Number int    `diwire:"prop,required,min=1,max=99"`
	Code   string `diwire:"prop,pattern='^[A-Z]{2,3}$'"`
	Opens  int    `diwire:"prop"`
	Closes int    `diwire:"prop,default=24"`
}

func (g *Gate) checkHours() error {
	if g.Opens >= g.Closes {
		return diwire.PropError("opens", errors.New("it must be before closes"))
	}
	return nil
}

func numbersDiffer(gates []registry.Peer[*Gate]) {
	first := map[int]string{}
	for _, g := range gates {
		if other, taken := first[g.Value.Number]; taken {
			g.Reject(fmt.Errorf("%s has that number", other))
		} else {
			first[g.Value.Number] = g.Path()
		}
	}
}

func ExampleCheck() {
	reg := registry.New()
	registry.Node[Gate](reg, "Gate",
		registry.Check((*Gate).checkHours, "opens", "closes"),
		registry.CheckTogether(numbersDiffer, "number"))

	files := fstest.MapFS{"main.yaml": {Data: []byte(`name: Airport
children:
  - {name: A, type: Gate, props: {number: 1}}
  - {name: B, type: Gate, props: {number: 1}}
  - {name: C, type: Gate, props: {number: 2, opens: 24}}
  - {name: D, type: Gate, props: {number: 100}}
`)}}
	_, problems := resolver.Resolve(loader.New(files).Snapshot(), reg, "main.yaml", resolver.Options{})
	for _, d := range problems {
		fmt.Println(d.Node, d.Message)
	}
	// Output:
	// /Airport/B /Airport/A has that number
	// /Airport/C prop "opens": it must be before closes
	// /Airport/D prop "number": "100" is more than the maximum, 99
}
