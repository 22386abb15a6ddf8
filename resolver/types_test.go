package resolver_test

import (
	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/registry"
)

// These are recognised as the root package's handles are, without importing it.
type (
	lazy[T any]       struct{ handle.Lazy[T] }
	live[T any]       struct{ handle.Live[T] }
	factory[A, T any] struct{ handle.Factory[A, T] }
)

type (
	repo   interface{ Load() }
	audio  interface{ Play() }
	weapon interface{ Hit() }

	memoryRepo struct{}
	mixer      struct{}
	sword      struct {
		Damage int `diwire:"prop,default=1"`
	}
	hero struct {
		Speed float64 `diwire:"prop,default=4"`
		Repo  repo    `diwire:"need"`
		Audio audio   `diwire:"need,optional"`
	}
	knight struct {
		MySword weapon `diwire:"node"`
	}
	squire struct {
		Spare weapon `diwire:"node,optional"`
	}
	vault struct {
		Password string `diwire:"prop,secret,required"`
		Slots    int    `diwire:"prop"`
	}
	archive struct {
		Table *memoryRepo
		Audio audio  `diwire:"need,optional"`
		Title string `diwire:"need,optional"`
	}
	jukebox struct{}
	watcher struct {
		Repo live[repo]  `diwire:"need"`
		Late lazy[audio] `diwire:"need,optional"`
	}
	chorus struct {
		Voices []audio `diwire:"need"`
	}
	orphan struct {
		Thing *sword `diwire:"need"`
	}
	swordArgs struct{ Damage int }
	smith     struct {
		Forge factory[swordArgs, weapon] `diwire:"need"`
	}
	dagger struct {
		Damage string `diwire:"prop"`
		Edge   int    `diwire:"prop,required"`
	}
	diskSlots struct {
		Slots int `diwire:"prop,default=3"`
	}
)

func (*memoryRepo) Load() {}
func (*archive) Load()    {}
func (*mixer) Play()      {}
func (*jukebox) Play()    {}
func (*sword) Hit()       {}
func (*dagger) Hit()      {}

func gameTypes() *registry.Registry {
	reg := registry.New()
	registry.Contract[repo](reg, "Repo")
	registry.Contract[audio](reg, "Audio")
	registry.Contract[weapon](reg, "Weapon")
	registry.Node[hero](reg, "Hero")
	registry.Node[sword](reg, "Sword")
	registry.Node[dagger](reg, "Dagger")
	registry.Node[knight](reg, "Knight")
	registry.Node[squire](reg, "Squire")
	registry.Node[vault](reg, "Vault")
	registry.Node[archive](reg, "Archive")
	registry.Node[jukebox](reg, "Jukebox", registry.ProvidesSelf("Audio"))
	registry.Node[watcher](reg, "Watcher")
	registry.Node[chorus](reg, "Chorus")
	registry.Node[orphan](reg, "Orphan")
	registry.Node[smith](reg, "Smith")
	registry.Service(reg, "MemoryRepo", func() *memoryRepo { return nil })
	registry.Service(reg, "DiskRepo", func(diskSlots) *memoryRepo { return nil })
	registry.Service(reg, "Repo", func(diskSlots) *memoryRepo { return nil })
	registry.Service(reg, "LoudRepo", func(audio) *memoryRepo { return nil })
	registry.Service(reg, "Mixer", func() *mixer { return nil })
	registry.Service(reg, "Recorder", func(repo) *mixer { return nil })
	registry.Service(reg, "LazyRecorder", func(lazy[repo]) *mixer { return nil })
	registry.Service(reg, "LiveRecorder", func(live[repo]) *mixer { return nil })
	return reg
}
