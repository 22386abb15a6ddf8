package registry_test

import (
	"context"
	"fmt"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

type DBConfig struct {
	Host string `yaml:"host"`
}

type DB struct{ host string }

func NewDB(cfg DBConfig) *DB { return &DB{cfg.Host} }

type Mailer struct{ user, pass string }

func NewMailer(user, pass string) *Mailer { return &Mailer{user, pass} }

type Handlers struct {
	DB     *DB
	Mailer *Mailer
}

const scene = `
name: Shop
provides:
  DB: {props: {host: db.internal}}
  Mailer: {props: {user: shop, pass: hunter2}}
  Handlers:
`

// Constructors and structs that know nothing of diwire take one line each.
func ExampleProvide() {
	reg := registry.New()
	registry.Provide(reg, NewDB)
	registry.Provide(reg, NewMailer, registry.Props("user", "pass,secret"))
	registry.Struct[*Handlers](reg)

	ctx := context.Background()
	app, err := diwire.Load(ctx, reg, "main.yaml", diwire.Options{FS: fstest.MapFS{"main.yaml": {Data: []byte(scene)}}})
	if err != nil {
		fmt.Println(err)
		return
	}
	defer app.Close(ctx)

	h, err := diwire.Get[*Handlers](app.Root())
	fmt.Println(h.DB.host, h.Mailer.user, err)
	// Output: db.internal shop <nil>
}
