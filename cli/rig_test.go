package cli_test

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"syscall"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// hang is how long a script waits for something that should already be on its way.
const hang = time.Minute

type rigKey struct{}

// rig is the one program that a script has running.
type rig struct {
	cmd         *exec.Cmd
	lines       map[string]chan string
	stopTraffic func() error
}

func rigOf(ts *testscript.TestScript) *rig { return ts.Value(rigKey{}).(*rig) }

// start PROGRAM ARGS... runs a program until finish.
func start(ts *testscript.TestScript, _ bool, args []string) {
	r, cmd := rigOf(ts), exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Env = ts.MkAbs("."), append(os.Environ(), "GORACE="+ts.Getenv("GORACE"))
	r.cmd, r.lines = cmd, map[string]chan string{}
	for name, open := range map[string]func() (io.ReadCloser, error){"stdout": cmd.StdoutPipe, "stderr": cmd.StderrPipe} {
		pipe, err := open()
		ts.Check(err)
		lines := make(chan string, 10_000)
		r.lines[name] = lines
		go func() {
			defer close(lines)
			for scanner := bufio.NewScanner(pipe); scanner.Scan(); {
				lines <- scanner.Text()
			}
		}()
	}
	ts.Check(cmd.Start())
	ts.Defer(func() { _ = cmd.Process.Kill() })
}

// next returns the next line of a stream, or false at its end.
func (r *rig) next(ts *testscript.TestScript, stream string) (line string, ok bool) {
	select {
	case line, ok = <-r.lines[stream]:
	case <-time.After(hang):
		ts.Fatalf("%s has been silent for %s", stream, hang)
	}
	return line, ok
}

// await stdout|stderr REGEXP [VARIABLE] reads up to a line that matches, and sets the variable to
// its first group. All that it read is the script's stdout.
func await(ts *testscript.TestScript, _ bool, args []string) {
	want := regexp.MustCompile(args[1])
	for {
		line, ok := rigOf(ts).next(ts, args[0])
		if !ok {
			ts.Fatalf("%s ended without a match", args[0])
		}
		fmt.Fprintln(ts.Stdout(), line)
		if match := want.FindStringSubmatch(line); match != nil {
			if len(args) > 2 {
				ts.Setenv(args[2], match[1])
			}
			return
		}
	}
}

func sendSignal(ts *testscript.TestScript, _ bool, args []string) {
	signals := map[string]os.Signal{"HUP": syscall.SIGHUP, "INT": syscall.SIGINT, "TERM": syscall.SIGTERM}
	ts.Check(rigOf(ts).cmd.Process.Signal(signals[args[0]]))
}

// finish N waits for the program to exit with N. What was not yet read is stdout and stderr.
func finish(ts *testscript.TestScript, _ bool, args []string) {
	r := rigOf(ts)
	for stream, to := range map[string]io.Writer{"stdout": ts.Stdout(), "stderr": ts.Stderr()} {
		for line, ok := r.next(ts, stream); ok; line, ok = r.next(ts, stream) {
			fmt.Fprintln(to, line)
		}
	}
	checkStatus(ts, r.cmd.Wait(), args[0])
}

func fetch(url string, body io.Writer) error {
	response, err := (&http.Client{Timeout: hang}).Get(url)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("%s: %s", url, response.Status)
	}
	_, err = io.Copy(body, response.Body)
	return err
}

// get URL makes the answer the script's stdout.
func get(ts *testscript.TestScript, negated bool, args []string) {
	if err := fetch(args[0], ts.Stdout()); (err != nil) != negated {
		ts.Fatalf("unexpected outcome: %v", err)
	}
}

// occupy VARIABLE listens on a port of loopback until the script ends.
func occupy(ts *testscript.TestScript, _ bool, args []string) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	ts.Check(err)
	ts.Defer(func() { _ = l.Close() })
	ts.Setenv(args[0], strconv.Itoa(l.Addr().(*net.TCPAddr).Port))
}

// traffic URL sends one request after another, and "traffic stop" checks that none failed.
func traffic(ts *testscript.TestScript, _ bool, args []string) {
	r := rigOf(ts)
	if args[0] == "stop" {
		ts.Check(r.stopTraffic())
		return
	}
	ctx, cancel := context.WithCancel(context.Background())
	ts.Defer(cancel)
	outcome := make(chan error, 1)
	go func() {
		err := fetch(args[0], io.Discard)
		for err == nil && ctx.Err() == nil {
			err = fetch(args[0], io.Discard)
		}
		outcome <- err
	}()
	r.stopTraffic = func() error { cancel(); return <-outcome }
}

// halfsend ADDR begins a request, and does not finish it before the script ends.
func halfSend(ts *testscript.TestScript, _ bool, args []string) {
	conn, err := net.Dial("tcp", args[0])
	ts.Check(err)
	ts.Defer(func() { _ = conn.Close() })
	_, err = io.WriteString(conn, "GET / HTTP/1.1\r\n")
	ts.Check(err)
}
