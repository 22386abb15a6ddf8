-- +goose Up
INSERT INTO products (sku, name, cents, stock) VALUES
    ('mug', 'Enamel mug', 1200, 40),
    ('tea', 'Assam, 250 g', 850, 100);
