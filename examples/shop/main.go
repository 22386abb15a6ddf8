// Shop is a small REST service that diwire wires. Only this package imports diwire.
package main

import (
	"github.com/diwire/diwire/cli"
	"github.com/diwire/diwire/examples/shop/api"
	"github.com/diwire/diwire/examples/shop/expiry"
	"github.com/diwire/diwire/examples/shop/metrics"
	"github.com/diwire/diwire/examples/shop/middleware"
	"github.com/diwire/diwire/examples/shop/shipping"
	"github.com/diwire/diwire/examples/shop/store"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

func main() { cli.Main(newRegistry()) }

func newRegistry() *registry.Registry {
	reg := registry.New()
	std.Register(reg)

	registry.Provide(reg, store.OpenSQLite)
	registry.Provide(reg, store.OpenPool)
	registry.Provide(reg, store.OverPool, registry.Named("PooledDB"))
	registry.Provide(reg, store.New)

	registry.Struct[*api.Handlers](reg)
	registry.Provide(reg, api.NewRouter, registry.Named("Router"))
	registry.Service(reg, "RequestLog", middleware.RequestLog)
	registry.Service(reg, "BodyLimit", middleware.BodyLimit, registry.Props("bytes,required"))

	registry.Provide(reg, shipping.NewWorker)
	registry.Provide(reg, expiry.NewCron, registry.Props("schedule,required", "after,default=15m"))
	registry.Provide(reg, metrics.Listen, registry.Named("Metrics"))
	return reg
}
