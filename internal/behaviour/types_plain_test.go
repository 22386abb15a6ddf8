package behaviour

import (
	"context"
	"sync"
	"time"

	"github.com/diwire/diwire/registry"
)

// These types are written as a program that has never heard of diwire would write them.

type (
	DBConfig struct {
		Address  string        `yaml:"addr" json:"address"`
		MaxConns int           `json:"maxConns,omitempty"`
		Password string        `json:"-" mapstructure:"pass"`
		Internal string        `yaml:"-"`
		IdleTime time.Duration // no tag
		Retry    *Retry        `yaml:"retry"`
		Replicas []Retry
		Limits   `mapstructure:",squash"`
		OnOpen   func()
	}
	Retry struct {
		MaxTries int `yaml:"tries"`
		Backoff  func(int) time.Duration
	}
	Limits struct {
		MaxRows int `mapstructure:"rows"`
	}
	DB struct{ cfg DBConfig }

	Mailer struct {
		user, pass string
		port       int
		db         *DB
		limits     Limits
	}
	Mirror struct{ from, to Limits }

	Handlers struct {
		sync.Mutex
		DB      *DB
		Mail    *Mailer
		Banner  string
		Spare   *DB      `diwire:"need,label=spare,optional"`
		Done    chan int `wire:"-"`
		started bool
	}
	Report struct {
		DB    *DB
		Title string
	}
)

func NewDB(cfg *DBConfig) (*DB, error) { return &DB{*cfg}, current.record("DB.New", call{}) }

func NewMailer(_ context.Context, user string, db *DB, pass string, limits *Limits, port int) *Mailer {
	return &Mailer{user, pass, port, db, *limits}
}

func NewMirror(from Limits, to *Limits) *Mirror { return &Mirror{from, *to} }

func registerPlain(reg *registry.Registry) {
	registry.Provide(reg, NewDB)
	registry.Provide(reg, NewMailer, registry.Props("user,required", "pass,secret", "port,default=25"))
	registry.Provide(reg, NewMirror, registry.Props("from", "to"))
	registry.Struct[*Handlers](reg)
	registry.Struct[Report](reg, registry.Named("Daily"), registry.Fields("DB"))
}
