package kept

import (
	"reflect"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

type point struct {
	X, Y   int
	hidden int
}

type guarded struct {
	mu    sync.Mutex
	Count int
	Hits  atomic.Int32
}

type fields struct {
	Count   int
	Wait    time.Duration
	Text    string
	At      point
	Pointer *point
	Nil     *point
	Items   []point
	Total   *atomic.Uint64
	Guarded guarded
}

func TestPrint(t *testing.T) {
	t.Parallel()
	owner := &fields{Count: 3, Wait: time.Second, Text: "secret", At: point{1, 2, 9}, Pointer: &point{}, Items: make([]point, 2), Total: new(atomic.Uint64)}
	owner.Total.Store(7)
	owner.Guarded.mu.Lock()
	defer owner.Guarded.mu.Unlock()
	for name, want := range map[string][2]string{
		"Count":   {"3", ""},
		"Wait":    {"1s", ""},
		"Text":    {"***", "text could be a secret"},
		"At":      {"{X: 1, Y: 2}", ""},
		"Pointer": {"<*kept.point>", ""},
		"Nil":     {"nil", ""},
		"Items":   {"<[]kept.point of 2>", ""},
		"Total":   {"7", ""},
		"Guarded": {"{Count: <int>, Hits: 0}", "a lock guards it"},
	} {
		field, _ := reflect.TypeFor[fields]().FieldByName(name)
		if text, note := Print(owner, []reflect.StructField{field}); [2]string{text, note} != want {
			t.Errorf("%s: got %q and %q, want %q", name, text, note, want)
		}
	}
}
