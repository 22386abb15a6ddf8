// Package shipping sends out the orders that have been paid.
package shipping

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/diwire/diwire/examples/shop/store"
)

// Config sets a worker's pace.
type Config struct {
	Every time.Duration `yaml:"every"`
	Batch int           `yaml:"batch"`
}

// Worker ships a batch of orders at each interval.
type Worker struct {
	cfg   Config
	store *store.Store
	log   *slog.Logger
}

// NewWorker returns a worker that does nothing until it is run.
func NewWorker(cfg Config, s *store.Store, log *slog.Logger) (*Worker, error) {
	if cfg.Every <= 0 || cfg.Batch < 1 {
		return nil, errors.New("every and batch must be above zero")
	}
	return &Worker{cfg, s, log}, nil
}

// Run works until ctx ends or the database fails.
func (w *Worker) Run(ctx context.Context) error {
	ticker := time.NewTicker(w.cfg.Every)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
			if err := w.shipBatch(ctx); err != nil {
				return fmt.Errorf("shipping: %w", err)
			}
		}
	}
}

// shipBatch finishes even if ctx ends, so that no order is marked as shipped and then not logged.
func (w *Worker) shipBatch(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), 4*time.Second)
	defer cancel()
	orders, err := w.store.Ship(ctx, w.cfg.Batch)
	for _, o := range orders {
		w.log.Info("shipped", "order", o.ID, "sku", o.SKU, "quantity", o.Quantity)
	}
	return err
}
