package diwire_test

import (
	"context"
	"fmt"
	"log"
	"testing/fstest"

	"github.com/diwire/diwire"
	"github.com/diwire/diwire/registry"
)

// Mailer sends mail in the background.
type Mailer struct{ sending chan struct{} }

func (m *Mailer) Setup(n *diwire.Node) error {
	m.sending = make(chan struct{})
	n.Go(func(ctx context.Context) error {
		close(m.sending)
		<-ctx.Done()
		fmt.Println("the last mail is out")
		return nil
	})
	return nil
}

func (m *Mailer) Close() { fmt.Println("closed") }

func ExampleNode_Go() {
	ctx, reg := context.Background(), registry.New()
	registry.Node[Mailer](reg, "Mailer")
	scenes := fstest.MapFS{"main.yaml": {Data: []byte("{name: Mail, type: Mailer, on_failure: restart}")}}
	app, err := diwire.Load(ctx, reg, "main.yaml", diwire.Options{FS: scenes})
	if err != nil {
		log.Fatal(err)
	}
	<-app.Root().Value().(*Mailer).sending
	if err := app.Close(ctx); err != nil {
		log.Fatal(err)
	}
	// Output:
	// the last mail is out
	// closed
}
