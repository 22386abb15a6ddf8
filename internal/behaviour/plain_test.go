package behaviour

import (
	"reflect"
	"testing"
	"time"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diag"
)

func get[T any](w *world) T {
	w.Helper()
	value, err := diwire.Get[T](w.app.Root())
	w.ok(err)
	return value
}

func TestAConfigStructTakesTheProps(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			name: R
			provides:
			  DB:
			    props: {addr: here, maxConns: 3, pass: x, idle_time: 2s, retry: {tries: 4}, replicas: [{tries: 5}], rows: 6}`)
		want := DBConfig{
			Address: "here", MaxConns: 3, Password: "x", IdleTime: 2 * time.Second,
			Retry: &Retry{MaxTries: 4}, Replicas: []Retry{{MaxTries: 5}}, Limits: Limits{6},
		}
		first := get[*DB](w)
		if !reflect.DeepEqual(first.cfg, want) {
			w.Errorf("got %+v", first.cfg)
		}
		w.edit("2s", "2000ms")
		w.equal(get[*DB](w), first)
		w.edit("tries: 4", "tries: 7")
		w.equal(get[*DB](w).cfg.Retry.MaxTries, 7)

		w.forget()
		w.rejects("addr:", "address:", diag.UnknownSlot, `no prop "address"`)
		w.rejects("addr:", "internal:", diag.UnknownSlot, `no prop "internal"`)
		w.rejects("addr:", "on_open:", diag.UnknownSlot, `no prop "on_open"`)
		w.rejects("tries: 7", "max_tries: 7", diag.TypeMismatch, `no field "max_tries"`)
		w.rejects("maxConns: 3", "maxConns: many", diag.TypeMismatch, `"many"`)
	})
}

func TestParametersAsProps(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			name: R
			provides:
			  DB:
			  Mailer: {props: {user: ann, pass: hunter2, rows: 9}}
			  Mirror: {props: {from: {rows: 1}}}`)
		w.equal(*get[*Mailer](w), Mailer{"ann", "hunter2", 25, get[*DB](w), Limits{9}})
		w.equal(*get[*Mirror](w), Mirror{from: Limits{1}})
		w.edit("rows: 9", "port: 587")
		w.equal(*get[*Mailer](w), Mailer{"ann", "hunter2", 587, get[*DB](w), Limits{}})
		w.rejects("user: ann, ", "", diag.MissingProp, `"user"`)
	})
}

func TestAStructIsFilledIn(t *testing.T) {
	both(t, func(w *world) {
		w.load(`
			name: R
			provides:
			  DB: {props: {addr: one}}
			  Mailer: {props: {user: ann}}
			  Handlers: {props: {banner: hello}}
			  Daily:`)
		db := get[*DB](w)
		if h := get[*Handlers](w); !reflect.DeepEqual(h, &Handlers{DB: db, Mail: get[*Mailer](w), Banner: "hello", started: false}) || h.DB != db {
			w.Errorf("got %+v", h)
		}
		w.equal(get[Report](w), Report{DB: db})
		w.edit("one", "two")
		w.equal(get[*Handlers](w).DB.cfg.Address, "two")
		w.rejects("Daily:", "Daily: {props: {title: x}}", diag.UnknownSlot, `no prop "title"`)
		w.rejects("  Mailer: {props: {user: ann}}\n", "", diag.MissingProvider, "Mailer")
	})
}
