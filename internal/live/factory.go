package live

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/diwire/diwire/internal/desc"
	"github.com/diwire/diwire/internal/handle"
	"github.com/diwire/diwire/internal/plan"
	"github.com/diwire/diwire/internal/suggest"
	"github.com/diwire/diwire/internal/teardown"
	"github.com/diwire/diwire/schema"
)

// factory is the instance of a factory source.
type factory struct {
	instance *Instance
	asker    asker
	pool     *schema.Pool
	makers   []*maker
	// closing is set once no hold can keep the entry open.
	closing atomic.Bool
	// forgot is set once it has made a service that it keeps nothing of, which may still have a Close.
	forgot atomic.Bool
}

// maker makes one of a factory's products: a scene if it has a group, and otherwise a service.
type maker struct {
	name  string
	group *spawnGroup
	// under is nil for the providing node.
	under *nodeRef

	// use is as it is now written. graph.mu guards it.
	use *plan.Source
	// validates is set if the constructor's struct of slots has OnValidate.
	validates bool
	// sample is a product that is never built. Through it the factory depends on what products need.
	sample *Instance
	pool   *servicePool
	idle   []*Instance
}

// forProducts returns the asker of a factory's products. They come after all that the declaring
// node provides, so nothing is skipped, not even the factory.
func (a asker) forProducts() asker { return asker{site: a.home, home: a.home} }

func (b *binder) bindFactory(in *Instance, s *searcher) {
	f := &factory{instance: in, asker: s.forProducts(), pool: in.src.Factory.Pool}
	inner := b.searcherFor(f.asker)
	in.ensureExtra().factory = f
	for _, p := range in.src.Factory.Products {
		m := &maker{name: p.Name, use: p.Use}
		f.makers = append(f.makers, m)
		if p.Use != nil {
			m.sample, m.pool = b.sample(p.Use, &inner), b.servicePoolFor(f, p.Name)
			in.addEdge(hidden, m.sample, owns)
			if f.pool != nil && p.Use.Type.New != nil {
				_, m.validates = p.Use.Type.New().(interface{ OnValidate() error })
			}
		} else {
			b.bindSceneMaker(f, m, p)
		}
	}
	if b.change != nil && b.fork == nil {
		b.factories = append(b.factories, f)
	}
}

// sample binds a product as if lazily, since it may need the very factory that makes it.
func (b *binder) sample(use *plan.Source, s *searcher) *Instance {
	defer func(outer int) { b.lazyAt = outer }(b.lazyAt)
	b.lazyAt = len(b.open)
	return b.private(use, s)
}

func (b *binder) bindSceneMaker(f *factory, m *maker, p *plan.Product) {
	if b.fork != nil {
		b.t.graph.mu.Lock()
		defer b.t.graph.mu.Unlock()
	}
	if p.Under != nil {
		b.bindRef(f.instance, 0, f.asker.home, p.Under, false)
		m.under = f.instance.refs
	}
	m.group = b.groupFor(f.asker.home, f.instance.src.Factory, p)
}

// Factory is what stands behind a diwire.Factory: a factory, one of its products, and the type of its arguments.
type Factory struct {
	factory *factory
	// maker is nil until one of several choices is made.
	maker   *maker
	shape   *desc.Factory
	choices []Factory
	// fake stands for all of the above in a factory made from a function.
	fake any
	err  error
}

// Form implements handle.Core.
func (*Factory) Form() handle.Form { return handle.FactoryForm }

// FactoryFunc returns a factory that calls create.
func FactoryFunc[A any](create func(A) (any, error)) *Factory { return &Factory{fake: create} }

func (f *factory) handle(shape *desc.Factory) *Factory {
	h := &Factory{factory: f, shape: shape}
	if f.makers[0].name == "" {
		h.maker = f.makers[0]
		return h
	}
	h.choices = make([]Factory, len(f.makers))
	for i, m := range f.makers {
		h.choices[i] = Factory{factory: f, maker: m, shape: shape, choices: h.choices}
	}
	return h
}

// contractShape returns the factory type that a provider's key is registered with, or nil.
func (in *Instance) contractShape() *desc.Factory {
	if in.prov != nil {
		if contract := in.tree().catalog.Contracts[in.prov.Keys[0].Contract()]; contract != nil {
			return contract.Factory
		}
	}
	return nil
}

// typed returns the handle for a look-up that wants this type of factory.
func (h *Factory) typed(info handle.Info) (*Factory, error) {
	for _, shape := range h.factory.instance.tree().catalog.Factories() {
		if shape.ArgsType == info.Args && shape.Product.Reflect == info.Elem {
			return h.factory.handle(shape), nil
		}
	}
	if info.Args.Kind() == reflect.Struct && info.Args.NumField() == 0 {
		product := &desc.GoType{Name: info.Elem.String(), Reflect: info.Elem}
		product.Handle = info.Elem == reflect.TypeOf(h.factory.instance.tree().cfg.Hooks.Node(nil))
		return h.factory.handle(&desc.Factory{Product: product}), nil
	}
	return nil, fmt.Errorf("no slot or contract has the type Factory[%v, %v]; register it as a contract, so that its arguments are checked", info.Args, info.Elem)
}

// Choose returns the factory of one choice.
func (h *Factory) Choose(name string) *Factory {
	if h.fake != nil {
		return h
	}
	for i := range h.choices {
		if h.choices[i].maker.name == name {
			return &h.choices[i]
		}
	}
	why := sentence(fmt.Sprintf("the factory has no choice %q", name), suggest.Hint(name, slices.Values(h.Choices())))
	return &Factory{factory: h.factory, shape: h.shape, choices: h.choices, err: fmt.Errorf("%s: %w", why, ErrNotFound)}
}

// Choices returns the names of the choices, in file order.
func (h *Factory) Choices() []string {
	var names []string
	for i := range h.choices {
		names = append(names, h.choices[i].maker.name)
	}
	return names
}

func (h *Factory) checkChosen() error {
	if h.err == nil && h.maker == nil {
		return fmt.Errorf("the factory has the choices %q; call Choose first", h.Choices())
	}
	return h.err
}

// Create makes a product, or takes one from the pool.
func Create[A any](h *Factory, args A) (any, error) {
	if h.fake != nil {
		create, _ := h.fake.(func(A) (any, error))
		return create(args)
	}
	if err := h.checkChosen(); err != nil {
		return nil, err
	}
	if h.maker.group == nil {
		return createService(h, args)
	}
	t := h.factory.instance.tree()
	if !t.turn.TryEnter() {
		return createOnTree(h, args)
	}
	defer t.turn.Leave()
	addition, sp := t.changes.nextAddition(h.parent(), h.maker.group, "")
	if sp != nil {
		box := args
		if err := t.changes.reclaim(sp, &spawn{group: h.maker.group, args: &box, shape: h.shape}); err != nil {
			return nil, err
		}
		return sp.product(), nil
	}
	sp, err := h.reusable()
	if err != nil {
		return nil, err
	}
	if sp != nil {
		box, ok := sp.args.(*A)
		if !ok {
			box = new(A)
		}
		if *box = args; h.retake(sp, box) {
			sp.addition = addition
			return sp.product(), nil
		}
	}
	box := args
	if sp, err = h.spawn(&box, false); err != nil {
		return nil, err
	}
	sp.addition = addition
	h.fillPoolOnce(&box)
	return sp.product(), nil
}

// createOnTree is a function of its own so that Create's arguments stay off the heap.
func createOnTree[A any](h *Factory, args A) (product any, err error) {
	err = h.factory.instance.tree().try(func() (err error) { product, err = Create(h, args); return err })
	return product, err
}

var (
	errNotOut        = errors.New("the product is not in use: it was released already, or this factory did not make it")
	errFactoryClosed = fmt.Errorf("the factory is %w", ErrClosed)
)

// Release returns a product to its pool, or without one frees it.
func (h *Factory) Release(product any) error {
	switch {
	case h.fake != nil:
		return nil
	case isNil(product):
		return errNotOut
	}
	f := h.factory
	scenes := false
	if !isHashable(product) {
		if f.pool == nil && !(teardown.Rule{}).Closes(product) {
			return nil
		}
		return fmt.Errorf("a %T cannot be told from another, so it is closed only with its factory; make the product a pointer", product)
	}
	for _, m := range f.makers {
		if m.group != nil {
			scenes = true
		} else if l := m.pool.giveBack(product); l != nil {
			l.end()
			return nil
		}
	}
	if scenes {
		return f.instance.tree().spawns.releaseScene(f, product)
	}
	if f.pool == nil && (f.forgot.Load() || !teardown.Rule{}.Closes(product)) {
		return nil // nothing was kept of it
	}
	return errNotOut
}

// isHashable reports whether a value can be a key of a map, which its type alone does not say.
func isHashable(value any) bool {
	v := reflect.ValueOf(value)
	return v.Kind() == reflect.Pointer || v.Comparable()
}
