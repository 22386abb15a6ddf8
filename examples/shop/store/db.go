package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the driver named sqlite
)

// DB is a database of either kind.
type DB struct {
	*sql.DB
	dialect goose.Dialect
}

// SQLiteConfig says where a SQLite database is.
type SQLiteConfig struct {
	Path string `yaml:"path"`
	// BusyTimeout is how long a write waits for that of another connection.
	BusyTimeout time.Duration `yaml:"busy_timeout"`
}

// OpenSQLite opens a database file, which it creates if need be.
func OpenSQLite(ctx context.Context, cfg SQLiteConfig) (*DB, error) {
	if cfg.Path == "" {
		return nil, errors.New("the database has no path")
	}
	options := url.Values{"_txlock": {"immediate"}, "_pragma": {
		fmt.Sprintf("busy_timeout(%d)", cfg.BusyTimeout.Milliseconds()), "journal_mode(wal)", "synchronous(normal)", "foreign_keys(on)",
	}}
	db, err := sql.Open("sqlite", "file:"+url.PathEscape(cfg.Path)+"?"+options.Encode())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1) // SQLite has one writer, and a queue here is fairer than its retries
	if err := db.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("opening %s: %w", cfg.Path, err), db.Close())
	}
	return &DB{db, goose.DialectSQLite3}, nil
}

// PoolConfig says where a Postgres database is.
type PoolConfig struct {
	DSN  string `yaml:"dsn"`
	Size int32  `yaml:"size"`
}

// OpenPool opens all of a pool's connections at once. A wrong password then fails here and not in a
// request, and the pool goes on working for a while after the password has been changed.
func OpenPool(ctx context.Context, cfg PoolConfig) (*pgxpool.Pool, error) {
	if cfg.DSN == "" || cfg.Size < 1 {
		return nil, errors.New("a pool needs a DSN, and a size of 1 or more")
	}
	parsed, err := pgxpool.ParseConfig(cfg.DSN)
	if err != nil {
		return nil, err
	}
	parsed.MaxConns = cfg.Size
	pool, err := pgxpool.NewWithConfig(ctx, parsed)
	if err != nil {
		return nil, err
	}
	if err := fill(ctx, pool, cfg.Size); err != nil {
		pool.Close()
		return nil, err
	}
	return pool, nil
}

func fill(ctx context.Context, pool *pgxpool.Pool, size int32) error {
	for range size {
		conn, err := pool.Acquire(ctx)
		if err != nil {
			return err
		}
		defer conn.Release() // at the return, so that each turn has to open another
	}
	return nil
}

// OverPool returns a DB that borrows its connections from a pool. Closing it leaves the pool open.
func OverPool(pool *pgxpool.Pool) *DB {
	return &DB{stdlib.OpenDBFromPool(pool), goose.DialectPostgres}
}
