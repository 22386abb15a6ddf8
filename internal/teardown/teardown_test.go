package teardown

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

var errBoom = errors.New("boom")

// calls records the methods that were called.
type calls struct{ names []string }

func (c *calls) add(name string) { c.names = append(c.names, name) }

func (c *calls) want(t *testing.T, want string) {
	t.Helper()
	if got := strings.Join(c.names, " "); got != want {
		t.Errorf("the calls were %q, want %q", got, want)
	}
}

type (
	file       struct{ log *calls }
	pool       struct{ log *calls }
	conn       struct{ log *calls }
	flusher    struct{ log *calls }
	ticker     struct{ log *calls }
	server     struct{ log *calls }
	closerFunc func() error
	// batch cannot be compared with ==.
	batch struct {
		log  *calls
		rows []int
	}
)

func (f *file) Close() error                     { f.log.add("file"); return nil }
func (p *pool) Close()                           { p.log.add("pool") }
func (c *conn) Close(context.Context) error      { c.log.add("conn"); return nil }
func (f flusher) Close(context.Context)          { f.log.add("flusher") }
func (t *ticker) Stop()                          { t.log.add("stop") }
func (s *server) Shutdown(context.Context) error { s.log.add("shutdown"); return nil }
func (s *server) Close() error                   { s.log.add("server"); return nil }
func (f closerFunc) Close() error                { return f() }
func (b batch) Close() error                     { b.log.add("batch"); return nil }

// These have Close only by promotion.
type (
	logged         struct{ io.Closer }
	hidden         struct{ *file }
	twoDeep        struct{ logged }
	generic[T any] struct {
		io.Closer
		_ T
	}
	shallowest struct {
		logged
		*file
	}
	ring struct {
		*ring
		*file
	}
)

// These declare a Close of their own.
type (
	byPointer struct {
		io.Closer
		log *calls
	}
	byValue struct {
		io.Closer
		log *calls
	}
	genericOwn[T any] struct {
		io.Closer
		log *calls
	}
	overServer struct {
		*server
		log *calls
	}
)

func (b *byPointer) Close() error     { b.log.add("own"); return nil }
func (b byValue) Close() error        { b.log.add("own"); return nil }
func (g *genericOwn[T]) Close() error { g.log.add("own"); return nil }
func (o overServer) Close() error     { o.log.add("own"); return nil }

// The compiler inlines these from the first instruction on, into a wrapper and into a declared method.
type (
	counter        struct{ n int }
	inlinedWrapper struct{ counter }
	inlinedOwn     struct{ counter }
)

func (c *counter) Close()    { c.n++ }
func (o *inlinedOwn) Close() { o.counter.Close() }

func closeNow(t *testing.T, rule Rule, made any, injected ...any) {
	t.Helper()
	var l Ledger
	_, claim := l.Own(rule, made, injected)
	if err := claim.Close(t.Context()); err != nil {
		t.Error(err)
	}
	if len(l.owned) != 0 {
		t.Error("the ledger still holds the value")
	}
}

func TestTheMethodsThatClose(t *testing.T) {
	t.Parallel()
	log := &calls{}
	for _, value := range []any{&file{log}, &pool{log}, &conn{log}, flusher{log}, &ticker{log}, &server{log}, 4, nil} {
		closeNow(t, Rule{}, value)
	}
	log.want(t, "file pool conn flusher shutdown server")
}

type stuck struct {
	file
	shutdown func() error
}

func (s *stuck) Shutdown(context.Context) error { return s.shutdown() }

func TestCloseFollowsAShutdownThatFails(t *testing.T) {
	t.Parallel()
	log := &calls{}
	var l Ledger
	_, claim := l.Own(Rule{}, &stuck{file{log}, func() error { return errBoom }}, nil)
	if err := claim.Close(t.Context()); !errors.Is(err, errBoom) {
		t.Errorf("got %v", err)
	}
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
		log.want(t, "file file")
	}()
	closeNow(t, Rule{}, &stuck{file{log}, func() error { panic("boom") }})
}

func TestACloseThatIsPromotedFromAnInjectedValueIsNotCalled(t *testing.T) {
	t.Parallel()
	for name, wrap := range map[string]func(*file) any{
		"the value itself":   func(f *file) any { return f },
		"a struct":           func(f *file) any { return logged{f} },
		"a pointer":          func(f *file) any { return &logged{f} },
		"an unnamed struct":  func(f *file) any { return struct{ io.Closer }{f} },
		"an unexported type": func(f *file) any { return hidden{f} },
		"two structs deep":   func(f *file) any { return &twoDeep{logged{f}} },
		"two wrappers deep":  func(f *file) any { return logged{&logged{f}} },
		"a generic type":     func(f *file) any { return &generic[int]{Closer: f} },
		"the shallowest":     func(f *file) any { return shallowest{logged{&file{}}, f} },
		"a recursive type":   func(f *file) any { return ring{ring: nil, file: f} },
	} {
		t.Run(name, func(t *testing.T) {
			f := &file{&calls{}}
			closeNow(t, Rule{}, wrap(f), nil, "text", f)
			closeNow(t, Rule{}, wrap(f), []any{nil, f})
			f.log.want(t, "")
			closeNow(t, Rule{}, wrap(f), &file{}, []int{1})
			f.log.want(t, "file")
		})
	}
}

func TestInjectedValuesThatCannotBeCompared(t *testing.T) {
	t.Parallel()
	log := &calls{}
	for _, inner := range []io.Closer{batch{log, []int{1}}, closerFunc(func() error { log.add("func"); return nil })} {
		closeNow(t, Rule{}, inner, inner)
		closeNow(t, Rule{}, logged{inner}, inner)
	}
	log.want(t, "")
	closeNow(t, Rule{}, batch{log, []int{1}}, batch{log, []int{1}})
	log.want(t, "batch")
}

func TestAWrappersOwnCloseIsCalled(t *testing.T) {
	t.Parallel()
	log := &calls{}
	f, s := &file{log}, &server{log}
	for _, wrapper := range []any{
		&byPointer{f, log}, byValue{f, log}, &byValue{f, log}, &genericOwn[int]{f, log}, &genericOwn[*file]{f, log},
		logged{byValue{f, log}}, overServer{s, log},
	} {
		log.names = nil
		closeNow(t, Rule{}, wrapper, f, s)
		log.want(t, "own")
	}
}

func TestInliningDoesNotHideWhoDeclaresAMethod(t *testing.T) {
	t.Parallel()
	if got := PromotedFrom(reflect.TypeFor[*inlinedWrapper](), "Close"); !slices.Equal(got, []reflect.Type{reflect.TypeFor[counter]()}) {
		t.Errorf("the wrapper has Close from %v", got)
	}
	if got := PromotedFrom(reflect.TypeFor[*inlinedOwn](), "Close"); got != nil {
		t.Errorf("the type with its own Close has it from %v", got)
	}
}

func TestAnEmbeddedFieldIsClosedIfItIsSetByThen(t *testing.T) {
	t.Parallel()
	closeNow(t, Rule{}, &logged{})
	closeNow(t, Rule{}, hidden{})
	late, log := &logged{}, &calls{}
	_, claim := new(Ledger).Own(Rule{}, late, []any{nil})
	late.Closer = &file{log}
	if err := claim.Close(t.Context()); err != nil {
		t.Error(err)
	}
	log.want(t, "file")
}

func TestTheStandardStreamsStayOpen(t *testing.T) {
	standIn, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	original := os.Stderr
	defer func() { os.Stderr = original }()
	os.Stderr = standIn
	with, _ := Adapt((*os.File).Close)
	for _, stream := range []*os.File{standIn, original} {
		closeNow(t, Rule{}, stream)
		closeNow(t, Rule{}, logged{stream})
		closeNow(t, Rule{With: with}, stream)
		if _, err := stream.Stat(); err != nil {
			t.Error(err)
		}
	}
	os.Stderr = original
	closeNow(t, Rule{}, standIn)
	if _, err := standIn.Stat(); !errors.Is(err, os.ErrClosed) {
		t.Errorf("an ordinary file was not closed: %v", err)
	}
}

func TestACleanupStandsInForClose(t *testing.T) {
	t.Parallel()
	log := &calls{}
	f := &file{log}
	cleanup := func() { log.add("cleanup") }
	closeNow(t, Rule{}, WithCleanup(f, cleanup))
	closeNow(t, Rule{}, WithCleanup(f, cleanup), f)
	closeNow(t, Rule{}, WithCleanup(nil, cleanup))
	closeNow(t, Rule{}, WithCleanup(f, (func())(nil)))
	log.want(t, "cleanup cleanup cleanup")

	value, claim := new(Ledger).Own(Rule{}, WithCleanup(f, func() error { return errBoom }), nil)
	if err := claim.Close(t.Context()); value != f || !errors.Is(err, errBoom) {
		t.Errorf("got %v and %v", value, err)
	}
}

func TestTheLastOwnerClosesByTheRuleOfTheFirst(t *testing.T) {
	t.Parallel()
	with, _ := Adapt(func(f *file) { f.log.add("with") })
	for want, rule := range map[string]Rule{"file": {}, "with": {With: with}, "": {Never: true}} {
		var l Ledger
		f := &file{&calls{}}
		_, first := l.Own(rule, f, nil)
		_, again := l.Own(rule, f, nil)
		_, wrapper := l.Own(Rule{}, &logged{f}, nil)
		err := errors.Join(first.Close(t.Context()), again.Close(t.Context()))
		f.log.want(t, "")
		if err := errors.Join(err, wrapper.Close(t.Context())); err != nil {
			t.Error(err)
		}
		f.log.want(t, want)
	}
}

func TestAShutdownThatAnotherOwnsIsNotCalled(t *testing.T) {
	t.Parallel()
	var l Ledger
	log := &calls{}
	s := &server{log}
	l.Own(Rule{}, s, nil)
	_, claim := l.Own(Rule{}, overServer{s, log}, nil)
	if err := claim.Close(t.Context()); err != nil {
		t.Error(err)
	}
	log.want(t, "own")
}

type empty struct{}

func (*empty) Close() error { return errBoom }

func TestValuesOfNoSizeAreNotTakenForOne(t *testing.T) {
	t.Parallel()
	var l Ledger
	_, first := l.Own(Rule{}, new(empty), nil)
	_, second := l.Own(Rule{}, new(empty), nil)
	if first.Close(t.Context()) == nil || second.Close(t.Context()) == nil {
		t.Error("one of them was not closed")
	}
}

func TestOwnersOnManyGoroutines(t *testing.T) {
	t.Parallel()
	var l Ledger
	f := &file{&calls{}}
	_, keeper := l.Own(Rule{}, f, nil)
	var wg sync.WaitGroup
	for range 8 {
		wg.Go(func() {
			_, claim := l.Own(Rule{}, logged{f}, nil)
			if err := claim.Close(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if err := keeper.Close(t.Context()); err != nil {
		t.Error(err)
	}
	f.log.want(t, "file")
}

func TestAdapt(t *testing.T) {
	t.Parallel()
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for i, c := range []struct {
		fn   any
		ctx  context.Context
		want error
	}{
		{func(*file) {}, ended, nil},
		{func(io.Closer) error { return errBoom }, ended, errBoom},
		{func(*file) error { return nil }, ended, nil},
		{func(*file) bool { return false }, ended, nil},
		{func(*file, context.Context) {}, ended, nil},
		{func(*file, ...int) error { return errBoom }, ended, errBoom},
		{func(_ *file, ctx context.Context) error { return ctx.Err() }, ended, context.Canceled},
		{func(*file) context.Context { return ended }, t.Context(), nil},
		{func(*file) context.Context { return t.Context() }, ended, context.Canceled},
	} {
		if with, _ := Adapt(c.fn); !errors.Is(with(c.ctx, &file{}), c.want) {
			t.Errorf("function %d did not give %v", i, c.want)
		}
	}
	for _, fn := range []any{nil, 1, (func(*file))(nil), func() {}, func(...*file) {}, func(*file, int) {}, func(*file) int { return 0 }} {
		if with, _ := Adapt(fn); with != nil {
			t.Errorf("a %T was taken", fn)
		}
	}
}

func TestWhatATypeOffers(t *testing.T) {
	t.Parallel()
	for typ, want := range map[reflect.Type]string{
		reflect.TypeFor[*server]():                          "Shutdown,Close; Shutdown",
		reflect.TypeFor[io.ReadCloser]():                    "Close; ",
		reflect.TypeFor[*time.Timer]():                      "; Stop",
		reflect.TypeFor[interface{ Stop() error }]():        "; Stop",
		reflect.TypeFor[interface{ Stop(reason string) }](): "; ",
		reflect.TypeFor[file]():                             "; ",
	} {
		if got := strings.Join(Methods(typ), ",") + "; " + Stopper(typ); got != want {
			t.Errorf("%v: got %q, want %q", typ, got, want)
		}
	}
}
