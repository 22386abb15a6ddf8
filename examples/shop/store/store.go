// Package store keeps the shop's products and orders, in SQLite or in Postgres.
package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"time"

	"github.com/pressly/goose/v3"
)

// The errors that a client can cause.
var (
	ErrNotFound   = errors.New("not found")
	ErrOutOfStock = errors.New("not enough in stock")
	ErrExpired    = errors.New("the order has expired")
)

// Product is something for sale.
type Product struct {
	SKU   string `json:"sku"`
	Name  string `json:"name"`
	Cents int64  `json:"cents"`
	Stock int64  `json:"stock"`
}

// Status says how far an order has come.
type Status string

// An order is pending, and then either expired, or paid and later shipped.
const (
	Pending Status = "pending"
	Expired Status = "expired"
	Paid    Status = "paid"
	Shipped Status = "shipped"
)

// Order holds a quantity of one product out of stock.
type Order struct {
	ID       string `json:"id"`
	SKU      string `json:"sku"`
	Quantity int64  `json:"quantity"`
	Status   Status `json:"status"`
}

// Store is safe for concurrent use, and several may share a database.
type Store struct{ db *DB }

//go:embed migrations
var migrations embed.FS

// New brings a database's tables up to date.
func New(ctx context.Context, db *DB, log *slog.Logger) (*Store, error) {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return nil, err
	}
	migrator, err := goose.NewProvider(db.dialect, db.DB, files)
	if err != nil {
		return nil, err
	}
	applied, err := migrator.Up(ctx)
	if err != nil {
		return nil, fmt.Errorf("migrating: %w", err)
	}
	for _, m := range applied {
		log.Info("migrated", "file", m.Source.Path)
	}
	return &Store{db}, nil
}

// Products lists what is for sale.
func (s *Store) Products(ctx context.Context) ([]Product, error) {
	rows, err := s.db.QueryContext(ctx, `SELECT sku, name, cents, stock FROM products ORDER BY sku`)
	if err != nil {
		return nil, err
	}
	return collect(rows, func(p *Product) []any { return []any{&p.SKU, &p.Name, &p.Cents, &p.Stock} })
}

// PutProduct adds a product, or replaces the one with its SKU.
func (s *Store) PutProduct(ctx context.Context, p Product) error {
	_, err := s.db.ExecContext(ctx, `
		INSERT INTO products (sku, name, cents, stock) VALUES ($1, $2, $3, $4)
		ON CONFLICT (sku) DO UPDATE SET name = $2, cents = $3, stock = $4`, p.SKU, p.Name, p.Cents, p.Stock)
	return err
}

// Place takes a quantity out of stock for a new order.
func (s *Store) Place(ctx context.Context, sku string, quantity int64) (Order, error) {
	o := Order{ID: rand.Text(), SKU: sku, Quantity: quantity, Status: Pending}
	return o, s.inTransaction(ctx, func(tx *sql.Tx) error {
		var left int64
		err := tx.QueryRowContext(ctx, `UPDATE products SET stock = stock - $2 WHERE sku = $1 AND stock >= $2 RETURNING stock`, sku, quantity).Scan(&left)
		if errors.Is(err, sql.ErrNoRows) {
			if err = tx.QueryRowContext(ctx, `SELECT stock FROM products WHERE sku = $1`, sku).Scan(&left); err == nil {
				return ErrOutOfStock
			}
		}
		if err != nil {
			return orNotFound(err)
		}
		_, err = tx.ExecContext(ctx, `INSERT INTO orders (id, sku, quantity, status, placed_ms) VALUES ($1, $2, $3, $4, $5)`,
			o.ID, sku, quantity, o.Status, time.Now().UnixMilli())
		return err
	})
}

// Order returns one order.
func (s *Store) Order(ctx context.Context, id string) (o Order, err error) {
	err = s.db.QueryRowContext(ctx, `SELECT id, sku, quantity, status FROM orders WHERE id = $1`, id).Scan(orderFields(&o)...)
	return o, orNotFound(err)
}

// Pay marks a pending order as paid. Paying twice does nothing.
func (s *Store) Pay(ctx context.Context, id string) (Order, error) {
	if _, err := s.db.ExecContext(ctx, `UPDATE orders SET status = $2 WHERE id = $1 AND status = $3`, id, Paid, Pending); err != nil {
		return Order{}, err
	}
	o, err := s.Order(ctx, id)
	if o.Status == Expired {
		return o, ErrExpired
	}
	return o, err
}

// Ship marks the oldest paid orders as shipped, and returns them.
func (s *Store) Ship(ctx context.Context, most int) ([]Order, error) {
	rows, err := s.db.QueryContext(ctx, `
		UPDATE orders SET status = $1
		WHERE status = $2 AND id IN (SELECT id FROM orders WHERE status = $2 ORDER BY placed_ms LIMIT $3)
		RETURNING id, sku, quantity, status`, Shipped, Paid, most)
	if err != nil {
		return nil, err
	}
	return collect(rows, orderFields)
}

// Expire ends the orders that were placed before a time and are not paid, and puts their goods back in stock.
func (s *Store) Expire(ctx context.Context, before time.Time) (expired []Order, err error) {
	err = s.inTransaction(ctx, func(tx *sql.Tx) error {
		rows, err := tx.QueryContext(ctx, `
			UPDATE orders SET status = $1 WHERE status = $2 AND placed_ms < $3
			RETURNING id, sku, quantity, status`, Expired, Pending, before.UnixMilli())
		if err != nil {
			return err
		}
		if expired, err = collect(rows, orderFields); err != nil {
			return err
		}
		for _, o := range expired {
			if _, err := tx.ExecContext(ctx, `UPDATE products SET stock = stock + $2 WHERE sku = $1`, o.SKU, o.Quantity); err != nil {
				return err
			}
		}
		return nil
	})
	return expired, err
}

func (s *Store) inTransaction(ctx context.Context, work func(*sql.Tx) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // It only matters after an error, which is returned.
	if err := work(tx); err != nil {
		return err
	}
	return tx.Commit()
}

func orderFields(o *Order) []any { return []any{&o.ID, &o.SKU, &o.Quantity, &o.Status} }

// collect reads all rows, and closes them.
func collect[T any](rows *sql.Rows, fields func(*T) []any) ([]T, error) {
	all := []T{}
	for rows.Next() {
		var item T
		if err := rows.Scan(fields(&item)...); err != nil {
			return nil, errors.Join(err, rows.Close())
		}
		all = append(all, item)
	}
	return all, rows.Err()
}

func orNotFound(err error) error {
	if errors.Is(err, sql.ErrNoRows) {
		return ErrNotFound
	}
	return err
}
