package cli_test

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/diwire/diwire/registry"
)

// jobsRegistry has the stock types, and services for run.Service.
func jobsRegistry() *registry.Registry {
	reg := stockRegistry()
	registry.Provide(reg, func(addr string) *http.Server { return &http.Server{Addr: addr} }, registry.Props("addr"))
	registry.Provide(reg, func() Worker { return failingWorker{} })
	registry.Provide(reg, func() *HalfWorker { return &HalfWorker{} })
	registry.Provide(reg, func() *Migrator { return &Migrator{} })
	return reg
}

type Worker interface{ Run(context.Context) error }

type failingWorker struct{}

func (failingWorker) Run(context.Context) error { return errors.New("the queue is gone") }

// HalfWorker can start, but not stop.
type HalfWorker struct{}

func (*HalfWorker) Start() {}

// Migrator fails to start, but only once it has been taken to block.
type Migrator struct{}

func (*Migrator) Start() error {
	<-time.After(1500 * time.Millisecond)
	return errors.New("the schema is too new")
}

func (*Migrator) Stop() {}
