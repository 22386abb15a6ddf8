package dev

import (
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/windows"

	"github.com/diwire/diwire/internal/dev/control"
)

// guard sees to it that no process outlives the supervisor. Each that it starts is put in a job,
// and Windows ends all of a job's processes when its last handle closes, as it does with the supervisor.
type guard struct {
	mu   sync.Mutex
	jobs map[windows.Handle]bool
}

func startGuard(string) (*guard, error) { return &guard{jobs: map[windows.Handle]bool{}}, nil }

func newJob(pid int) (windows.Handle, error) {
	job, err := windows.CreateJobObject(nil, nil)
	if err != nil {
		return 0, err
	}
	var limits windows.JOBOBJECT_EXTENDED_LIMIT_INFORMATION
	limits.BasicLimitInformation.LimitFlags = windows.JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | windows.JOB_OBJECT_LIMIT_BREAKAWAY_OK
	_, err = windows.SetInformationJobObject(job, windows.JobObjectExtendedLimitInformation, uintptr(unsafe.Pointer(&limits)), uint32(unsafe.Sizeof(limits)))
	var process windows.Handle
	if err == nil {
		process, err = windows.OpenProcess(windows.PROCESS_SET_QUOTA|windows.PROCESS_TERMINATE, false, uint32(pid))
	}
	if err == nil {
		err = windows.AssignProcessToJobObject(job, process)
		_ = windows.CloseHandle(process) // the job has it now
	}
	if err != nil {
		_ = windows.CloseHandle(job) // it is empty
	}
	return job, err
}

// start starts a command. wait calls exited when that has ended, and then ends what it left running.
func (g *guard) start(cmd *exec.Cmd) (wait func(exited func()), err error) {
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	job, noJob := newJob(cmd.Process.Pid) // it may have ended already
	g.mu.Lock()
	defer g.mu.Unlock()
	if noJob == nil {
		g.jobs[job] = true
	}
	return func(exited func()) {
		_ = cmd.Wait() // ProcessState has the outcome
		exited()
		g.mu.Lock()
		defer g.mu.Unlock()
		if noJob == nil {
			delete(g.jobs, job)
			_ = windows.CloseHandle(job) // it is a good handle
		}
	}, nil
}

// runGroup runs a tool in a job, so that cancelling ends its compilers too. Before the supervisor runs there is no guard.
func (g *guard) runGroup(cmd *exec.Cmd) error {
	if g == nil {
		return cmd.Run()
	}
	cmd.WaitDelay = time.Second
	wait, err := g.start(cmd)
	if err != nil {
		return err
	}
	if wait(func() {}); !cmd.ProcessState.Success() {
		return &exec.ExitError{ProcessState: cmd.ProcessState}
	}
	return nil
}

func (g *guard) killAll() {
	g.mu.Lock()
	defer g.mu.Unlock()
	for job := range g.jobs {
		_ = windows.TerminateJobObject(job, 1) // it may have just ended
	}
}

func (g *guard) close() {}

// pass gives a command its end of the control channel.
func pass(cmd *exec.Cmd, conn *control.Conn) {
	r, w := conn.Files()
	handles := []syscall.Handle{syscall.Handle(r.Fd()), syscall.Handle(w.Fd())}
	for _, h := range handles {
		_ = syscall.SetHandleInformation(h, syscall.HANDLE_FLAG_INHERIT, syscall.HANDLE_FLAG_INHERIT) // Start reports a failure
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{AdditionalInheritedHandles: handles}
	cmd.Env = append(cmd.Env, control.EnvEntry(r.Fd(), w.Fd()))
}

// isolate has nothing to do, since no build is checked beside a running one here.
func isolate(*exec.Cmd, bool) (started func()) { return func() {} }

// isForeground is always true: Ctrl-C goes to every process of a console.
func isForeground(*os.File) bool { return true }
