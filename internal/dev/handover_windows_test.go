package dev

import "testing"

func TestStateAndPortsOutlastTheProcess(t *testing.T) {
	r := newRig(t, runMain+" --inspect 0", "main.yaml", site("addr: 0"))
	url, inspector := r.url(), r.out.next(`inspector at (\S+)`)
	expect(t, url+"/count", "1")
	r.refuse("2 hook-panic")
	r.out.next("because this is Windows")
	expect(t, url+"/api/version", "1")
	expect(t, url+"/count", "2")
	r.swap("3")
	expect(t, url+"/api/version", "3")
	expect(t, url+"/count", "3")
	if again := r.out.has(`(?s)inspector at .*inspector at .*inspector at (\S+)`); again != inspector {
		t.Errorf("the inspector has moved from %s to %s", inspector, again)
	}
}

func TestAProgramWithALoopOfItsOwnIsEndedWithWhatItStarted(t *testing.T) {
	r := newRig(t, "own helper @/main.yaml", "main.yaml", tallyScene)
	r.out.has("supervised: false")
	r.say("a", "1 [1]")
	r.swap("2")
	r.say("b", "2 [2]")
}
