package behaviour

import (
	"fmt"
	"testing"

	"github.com/diwire/diwire/diag"
)

func TestAnEditAnywhereInALongAliasChainReachesItsUsers(t *testing.T) {
	scene := "name: R\nchildren: [{name: U, type: User, needs: {store: Store@s0}}, {name: V, type: User, needs: {store: Store@s20}}]\nprovides:\n"
	for i := range 30 {
		scene += fmt.Sprintf("  Store@s%d: {alias: Store@s%d}\n", i, i+1)
	}
	scene += "  Store@s30: {use: Thing, props: {id: end}}\n  Store@other: {use: Thing, props: {id: other}}\n"
	both(t, func(w *world) {
		w.load(scene)
		w.equal(at[User](w, "U").Store, w.lookup(w.node("."), "Store@s3"))
		w.rebuilt(w.edit("id: end", "id: last"), "/R/U /R/V")
		w.equal(w.storeOf("U"), "last")
		w.rejects("{alias: Store@s26}", "{alias: Store@s12}", diag.Cycle)
		w.rebuilt(w.edit("{alias: Store@s15}", "{alias: Store@other}"), "/R/U")
		w.equal([2]string{w.storeOf("U"), w.storeOf("V")}, [2]string{"other", "last"})
	})
}
