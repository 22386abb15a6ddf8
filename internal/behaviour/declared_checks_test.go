package behaviour

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/diwiretest"
	"github.com/diwire/diwire/registry"
)

type seat struct {
	Row int `diwire:"prop,required"`
}

type ticketProps struct {
	Row int `diwire:"prop,required"`
}

type usher struct {
	Seats   diwire.Factory[struct{ Row int }, *diwire.Node] `diwire:"need"`
	Tickets diwire.Factory[struct{ Row int }, string]       `diwire:"need"`
}

func TestDeclaredChecksSeeArgumentsAndSpawns(t *testing.T) {
	t.Parallel()
	t.Run("fresh", func(t *testing.T) { checkSeats(t, "") })
	t.Run("pooled", func(t *testing.T) { checkSeats(t, ", pool: {initial: 6}") })
}

func checkSeats(t *testing.T, pool string) {
	positive := registry.Check(func(row int) error {
		if row < 1 {
			return errors.New("there is no such row")
		}
		return nil
	}, "row")
	reg := registry.New()
	registry.Node[usher](reg, "Usher")
	registry.Service(reg, "Ticket", func(s ticketProps) string { return fmt.Sprint(s.Row) }, positive)
	registry.Node[seat](reg, "Seat", positive, registry.CheckTogether(func(seats []registry.Peer[*seat]) {
		taken := map[int]string{}
		for _, s := range seats {
			if other := taken[s.Value.Row]; other != "" {
				s.Reject(errors.New("taken by " + other))
			} else {
				taken[s.Value.Row] = s.Path()
			}
		}
	}))
	app := diwiretest.Scene(t, reg, `
		name: Hall
		type: Usher
		needs: {seats: {factory: {scene: seat.yaml`+pool+`}}, tickets: {factory: {use: Ticket}}}
		children: [{name: Fixed, type: Seat, props: {row: 1}}]
		-- seat.yaml --
		{name: Extra, type: Seat}`, diwire.Options{})
	want := func(err error, text string) {
		t.Helper()
		if (err == nil) != (text == "") || err != nil && !strings.Contains(err.Error(), text) {
			t.Errorf("want %q, got: %v", text, err)
		}
	}
	u := diwiretest.Value[*usher](app, ".")
	_, err := u.Tickets.Create(struct{ Row int }{0})
	want(err, `prop "row": there is no such row`)
	for _, step := range []struct {
		row  int
		want string
	}{{0, "no such row"}, {1, "taken by /Hall/Fixed"}, {2, ""}, {2, "taken by /Hall/Extra"}} {
		_, err = u.Seats.Create(struct{ Row int }{step.row})
		want(err, step.want)
	}
	_, err = app.Root().Add("Added", "Seat", map[string]any{"row": 2})
	want(err, "taken by /Hall/Extra")

	app.Replace("row: 1", "row: 2")
	_, err = app.Reload(t.Context())
	want(err, "taken by /Hall/Extra")
	want(app.Root().Children()[1].Free(), "")
	_, err = app.Reload(t.Context())
	want(err, "")
}
