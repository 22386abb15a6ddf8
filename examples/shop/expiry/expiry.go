// Package expiry returns the goods of unpaid orders to stock, on a schedule.
package expiry

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/diwire/diwire/examples/shop/store"
)

// NewCron returns a scheduler that is not started yet. At each time of the schedule it expires the
// orders that have waited longer than after.
func NewCron(schedule string, after time.Duration, s *store.Store, log *slog.Logger) (*cron.Cron, error) {
	c := cron.New()
	_, err := c.AddFunc(schedule, func() {
		ctx, cancel := context.WithTimeout(context.Background(), 4*time.Second)
		defer cancel()
		switch expired, err := s.Expire(ctx, time.Now().Add(-after)); {
		case err != nil:
			log.Error("expiring orders failed", "error", err)
		case len(expired) > 0:
			log.Info("expired", "orders", len(expired))
		}
	})
	if err != nil {
		return nil, fmt.Errorf("the schedule %q: %w", schedule, err)
	}
	return c, nil
}
