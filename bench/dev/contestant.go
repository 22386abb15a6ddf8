package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// contestant is one tool with its project.
type contestant struct {
	name string
	// command is nil for the bare build.
	command []string
	nodes   int

	dir, addr string
	process   *exec.Cmd
	samples   []sample
}

// sample is what one save cost.
type sample struct {
	// wall ends with the first answer of the new code. cpu also has what follows it.
	wall, cpu time.Duration
	// gap is the longest time between two answers.
	gap    time.Duration
	failed int
	// reset is set if the handler's count did not go on from where it was.
	reset bool
}

const (
	// interval is the time between an answer and the next request.
	interval = 5 * time.Millisecond
	// aftermath is for the work that follows a swap, such as closing the old process and writing the manifest.
	aftermath = time.Second
	patience  = 5 * time.Minute
)

func (c *contestant) start(ctx context.Context) error {
	if c.command == nil {
		return nil
	}
	log, err := os.Create(c.dir + ".log")
	if err != nil {
		return err
	}
	defer log.Close() //nolint:errcheck // the process has its own copy
	c.process = exec.Command(c.command[0], c.command[1:]...)
	c.process.Dir, c.process.Stdout, c.process.Stderr = c.dir, log, log
	if err := c.process.Start(); err != nil {
		c.process = nil
		return err
	}
	_, err = c.await(ctx, "first", 0)
	return err
}

func (c *contestant) stop() {
	if c.process != nil {
		_, _ = c.process.Process.Signal(os.Interrupt), c.process.Wait() // the figures are in
	}
}

func (c *contestant) edit(ctx context.Context, version string) (s sample, err error) {
	if c.command == nil {
		return c.build(ctx, version)
	}
	_, count, err := c.ask()
	if err != nil {
		return s, err
	}
	before := cpuOf(c.process.Process.Pid)
	if err := c.save(version); err != nil {
		return s, err
	}
	s, err = c.await(ctx, version, count)
	time.Sleep(aftermath)
	s.cpu = cpuOf(c.process.Process.Pid) - before
	return s, err
}

func (c *contestant) build(ctx context.Context, version string) (sample, error) {
	if err := c.save(version); err != nil {
		return sample{}, err
	}
	began := time.Now()
	cmd := exec.CommandContext(ctx, "go", "build", "-ldflags=-w", "-o", "app", ".")
	cmd.Dir = c.dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return sample{}, fmt.Errorf("%w\n%s", err, out)
	}
	return sample{wall: time.Since(began), cpu: cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()}, nil
}

// await asks until the answer is that of a version. count is the last that the handler gave.
func (c *contestant) await(ctx context.Context, version string, count int) (s sample, err error) {
	began := time.Now()
	for answered := began; ctx.Err() == nil && time.Since(began) < patience; time.Sleep(interval) {
		got, n, err := c.ask()
		if err != nil {
			s.failed++
			continue
		}
		s.gap, answered = max(s.gap, time.Since(answered)), time.Now()
		s.reset, count = s.reset || n != count+1, n
		if got == version {
			s.wall = time.Since(began)
			return s, nil
		}
	}
	log, _ := os.ReadFile(c.dir + ".log") // it only adds to the error
	return s, fmt.Errorf("no answer from the new code\n%s", log)
}

// client makes a connection for each request, and so has none to retry on.
var client = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}, Timeout: patience}

func (c *contestant) ask() (version string, count int, err error) {
	resp, err := client.Get("http://" + c.addr)
	if err != nil {
		return "", 0, err
	}
	defer resp.Body.Close() //nolint:errcheck // it has been read
	_, err = fmt.Fscan(resp.Body, &version, &count)
	return version, count, err
}

// cpuOf returns the CPU time of a process with all its descendants, living or waited for.
func cpuOf(root int) time.Duration {
	const tick = 10 * time.Millisecond // USER_HZ
	children, own := map[int][]int{}, map[int]time.Duration{}
	stats, _ := filepath.Glob("/proc/[0-9]*/stat") // the pattern is sound
	for _, name := range stats {
		stat, err := os.ReadFile(name)
		if err != nil {
			continue // it has ended
		}
		pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(name)))
		// After the command come the state and the parent, and from the twelfth on four times.
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:]))
		parent, _ := strconv.Atoi(fields[1])
		children[parent] = append(children[parent], pid)
		for _, field := range fields[11:15] {
			ticks, _ := strconv.Atoi(field)
			own[pid] += time.Duration(ticks) * tick
		}
	}
	var sum time.Duration
	for queue := []int{root}; len(queue) > 0; queue = append(queue[1:], children[queue[0]]...) {
		sum += own[queue[0]]
	}
	return sum
}
