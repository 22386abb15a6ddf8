-- +goose Up
CREATE TABLE products (
    sku   TEXT PRIMARY KEY,
    name  TEXT NOT NULL,
    cents BIGINT NOT NULL,
    stock BIGINT NOT NULL CHECK (stock >= 0)
);

CREATE TABLE orders (
    id        TEXT PRIMARY KEY,
    sku       TEXT NOT NULL REFERENCES products,
    quantity  BIGINT NOT NULL,
    status    TEXT NOT NULL,
    placed_ms BIGINT NOT NULL
);

CREATE INDEX orders_by_status ON orders (status, placed_ms);
