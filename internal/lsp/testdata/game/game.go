// Package game holds the types that the language server's test scenes name.
package game

import (
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Repo keeps the score.
type Repo interface{ Save(score int) }

type memory struct{}

func (memory) Save(int) {}

// NewMemoryRepo forgets all when the program ends.
func NewMemoryRepo() Repo { return memory{} }

// FileOptions says where a score is kept.
type FileOptions struct {
	// Path is opened at once.
	Path string `diwire:"prop,required"`
	Sync bool   `diwire:"prop"`
}

// OpenFileRepo writes to a file.
func OpenFileRepo(FileOptions) Repo { return memory{} }

// NewCachedRepo wraps another.
func NewCachedRepo(inner Repo) Repo { return inner }

// Clock tells the time.
type Clock struct{}

// ClockConfig is read from the props.
type ClockConfig struct {
	Zone string `yaml:"tz"` // an IANA name
}

// NewClock starts a clock.
func NewClock(ClockConfig) *Clock { return &Clock{} }

// Body is what moves.
type Body struct {
	// Speed is in cells a second.
	Speed float64 `diwire:"prop,default=4"`
}

// Cell is a square of the board.
type Cell struct {
	X, Y  int
	Solid bool // whether it stops a shot
}

// Player is the <b>hero</b>.
type Player struct {
	Body
	Mood  string        `diwire:"prop,enum=calm|angry,default=calm" doc:"How it looks."`
	Token string        `diwire:"prop,secret,default=hunter2"`
	Route []Cell        `diwire:"prop"`
	Rest  time.Duration `diwire:"prop,name=nap"`
	// Repo gets the score.
	Repo Repo `diwire:"need"`
}

// Timer is the player's own.
func (*Player) Timer() *Clock { return &Clock{} }

// Hud shows a player.
type Hud struct {
	Title  string  `diwire:"need,label=title,optional"`
	Boards []Repo  `diwire:"need"`
	Player *Player `diwire:"node"`
}

// Backup copies the score.
type Backup struct {
	To Repo `diwire:"need,label=disk"`
}

// Sword is held.
type Sword struct {
	Damage int    `diwire:"prop"`
	Image  string `diwire:"prop,file"`
}

// Waves makes swords.
type Waves struct {
	Maker diwire.Factory[struct{ Damage int }, *Sword] `diwire:"need,key=Spawner"`
}

// Register adds the types above.
func Register(reg *registry.Registry) {
	registry.Contract[Repo](reg, "Repo")
	registry.Service(reg, "MemoryRepo", NewMemoryRepo)
	registry.Service(reg, "FileRepo", OpenFileRepo)
	registry.Service(reg, "CachedRepo", NewCachedRepo)
	registry.Provide(reg, NewClock)
	registry.Node[Player](reg, "Player", registry.Doc("Runs to the right."))
	registry.Node[Hud](reg, "Hud")
	registry.Node[Backup](reg, "Backup")
	registry.Node[Sword](reg, "Sword")
	registry.Node[Waves](reg, "Waves")
}
