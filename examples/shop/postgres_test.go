//go:build unix

package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"

	"github.com/jackc/pgx/v5"
)

// cluster is a Postgres server that lasts for one test. It has the role and the database "shop".
type cluster struct {
	t     *testing.T
	addr  string
	admin *pgx.Conn
}

const (
	adminPassword = "admin-password"
	firstPassword = "first-password"
)

// postgresFolder returns where the server's programs are. Debian keeps them off the PATH.
func postgresFolder(t *testing.T) string {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb") // the pattern is well formed
	if onPath, err := exec.LookPath("initdb"); err == nil {
		found = append(found, onPath)
	}
	if len(found) == 0 {
		if os.Getenv("DIWIRE_POSTGRES") == "required" {
			t.Fatal("DIWIRE_POSTGRES is required, and initdb was not found")
		}
		t.Skip("Postgres is not installed")
	}
	initdb, err := filepath.EvalSymlinks(found[len(found)-1])
	must(t, err)
	return filepath.Dir(initdb)
}

// serverAccount returns nil, for the test's own account, unless that is root. Postgres refuses to run as root.
func serverAccount(t *testing.T) *syscall.Credential {
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	must(t, err)
	uid, err := strconv.ParseInt(nobody.Uid, 10, 64)
	must(t, err)
	gid, err := strconv.ParseInt(nobody.Gid, 10, 64)
	must(t, err)
	return &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
}

func startPostgres(t *testing.T) *cluster {
	bin, account := postgresFolder(t), serverAccount(t)
	dir, err := os.MkdirTemp("", "shop-postgres-") //nolint:usetesting // Another account cannot enter t.TempDir.
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.WriteFile(filepath.Join(dir, "password"), []byte(adminPassword), 0o644))
	if account != nil {
		must(t, os.Chown(dir, int(account.Uid), int(account.Gid)))
	}
	run := func(program string, args ...string) {
		t.Helper()
		cmd := exec.Command(filepath.Join(bin, program), append([]string{"-D", "data"}, args...)...)
		cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: account}
		if out, err := cmd.CombinedOutput(); err != nil {
			log, _ := os.ReadFile(filepath.Join(dir, "log")) // there is none before the server has started
			t.Fatalf("%s: %v\n%s%s", program, err, out, log)
		}
	}
	c := &cluster{t: t, addr: freeAddr(t)}
	host, port, err := net.SplitHostPort(c.addr)
	must(t, err)
	run("initdb", "--username=admin", "--pwfile=password", "--auth=scram-sha-256", "--no-sync", "--no-locale")
	run("pg_ctl", "start", "--wait", "--log=log", "-o", fmt.Sprintf("-h %s -p %s -c unix_socket_directories='' -c fsync=off", host, port))
	t.Cleanup(func() { run("pg_ctl", "stop", "--wait", "--mode=fast") })

	c.admin, err = pgx.Connect(t.Context(), fmt.Sprintf("postgres://admin:%s@%s/postgres?sslmode=disable", adminPassword, c.addr))
	must(t, err)
	t.Cleanup(func() { must(t, c.admin.Close(context.Background())) })
	c.exec("CREATE ROLE shop LOGIN")
	c.exec("CREATE DATABASE shop OWNER shop")
	c.setPassword(firstPassword)
	return c
}

func (c *cluster) exec(statement string) {
	c.t.Helper()
	_, err := c.admin.Exec(c.t.Context(), statement)
	must(c.t, err)
}

func (c *cluster) setPassword(password string) { c.exec("ALTER ROLE shop PASSWORD '" + password + "'") }

func (c *cluster) dsn(password string) string {
	return fmt.Sprintf("postgres://shop:%s@%s/shop?sslmode=disable\n", password, c.addr)
}

// connections returns how many the shop has, as the server counts them.
func (c *cluster) connections() (n int) {
	must(c.t, c.admin.QueryRow(c.t.Context(), "SELECT count(*) FROM pg_stat_activity WHERE usename = 'shop'").Scan(&n))
	return n
}

func startOnPostgres(t *testing.T) (*shop, *cluster) {
	c := startPostgres(t)
	s := newShop(t)
	s.write("secrets/dsn", c.dsn(firstPassword))
	s.start("prod.yaml")
	return s, c
}

func TestOrdersOnPostgres(t *testing.T) {
	s, _ := startOnPostgres(t)
	testOrders(s)
}

func TestEditsUnderLoadOnPostgres(t *testing.T) {
	s, c := startOnPostgres(t)
	password, rotations := firstPassword, 0
	rotate := func(*shop) {
		rotations++
		password = fmt.Sprint("rotated-password-", rotations)
		c.setPassword(password)
		s.write("secrets/dsn", c.dsn(password))
		s.awaitReload()
	}
	wrongPassword := func(*shop) {
		s.write("secrets/dsn", c.dsn("wrong-password"))
		s.awaitRejection("password authentication failed", "wrong-password")
		s.write("secrets/dsn", c.dsn(password))
		s.awaitReload()
	}
	testEditsUnderLoad(s, c.connections, rotate, wrongPassword,
		thereAndBack("prod.yaml", "size: 4", "size: 7"),
		rejected("prod.yaml", "size: 4", "size: 0", "a pool needs"),
		// The new pool is open by the time that the worker fails.
		rejected("prod.yaml", "size: 4}\n  DB: PooledDB\n  Worker: {extend: true, props: {batch: 500", "size: 5}\n  DB: PooledDB\n  Worker: {extend: true, props: {batch: 0", "above zero"),
	)
	if rotations == 0 {
		t.Error("the password was never rotated")
	}
}

func TestTheWorkerOutlastsLostConnections(t *testing.T) {
	s, c := startOnPostgres(t)
	s.edit("main.yaml", "every: 1s", "every: 10ms")
	c.exec("ALTER ROLE shop NOLOGIN")
	c.exec("SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = 'shop'")
	s.awaitFailure("shipping")
	s.awaitStatus("/healthz/ready", 503)

	c.exec("ALTER ROLE shop LOGIN")
	s.awaitStatus("/healthz/ready", 200)
	s.awaitOrder(s.buy("mug").ID, "shipped")
	s.forgetFailures()
}
