package cli_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
	"github.com/diwire/diwire/std"
)

func stockRegistry() *registry.Registry {
	reg := registry.New()
	std.Register(reg)
	return reg
}

func gameRegistry() *registry.Registry {
	reg := registry.New()
	registry.Contract[Repo](reg, "Repo", registry.Doc("Holds the saved games."))
	registry.Contract[Weapon](reg, "Weapon")
	registry.Service(reg, "MemoryRepo", func() *MemoryRepo { return &MemoryRepo{} })
	registry.Service(reg, "BrokenRepo", func(context.Context) (Repo, error) { return nil, errors.New("the disk is full") })
	registry.Service(reg, "Stick", func() *Sword { return &Sword{} })
	registry.Node[Player](reg, "Player", registry.Doc("The hero."))
	registry.Node[Sword](reg, "Sword")
	registry.Node[Probe](reg, "Probe")
	return reg
}

type (
	Repo   interface{ Save() }
	Weapon interface{ Strike() }
)

type MemoryRepo struct{}

func (*MemoryRepo) Save() {}

type Sword struct {
	Damage int `diwire:"prop,required"`
}

func (*Sword) Strike() {}

type Player struct {
	Speed  float64 `diwire:"prop,default=4" doc:"In cells a second."`
	Mood   string  `diwire:"prop,enum=calm|wild,default=calm"`
	Token  string  `diwire:"prop,secret"`
	Repo   Repo    `diwire:"need"`
	Weapon Weapon  `diwire:"node,optional"`
}

// Probe tells of its life, and misbehaves as its props say.
type Probe struct {
	Show any    `diwire:"prop"`
	Fail string `diwire:"prop"`
	name string
}

func (p *Probe) OnResolved(n *diwire.Node) error {
	if p.name = n.Name(); p.Fail == "resolve" {
		return errors.New("no thanks")
	}
	return nil
}

func (p *Probe) OnStart(n *diwire.Node) {
	fmt.Printf("%s shows %#v\n", p.name, p.Show)
	switch p.Fail {
	case "start":
		panic("no start")
	case "report":
		n.Report(errors.New("no start"))
	}
}

// OnNotification ends the program when the node gets a child, if Show says so.
func (p *Probe) OnNotification(n *diwire.Node, _ any) {
	if p.Show != "quit" {
		return
	}
	if p.Fail == "later" {
		n.Report(errors.New("giving up"))
	}
	go n.App().Close(context.Background()) //nolint:errcheck // run reports it
}

func (p *Probe) Close() error {
	slog.Info("closing", "node", p.name)
	switch p.Fail {
	case "hang":
		select {}
	case "close":
		return errors.New("stuck")
	}
	return nil
}
