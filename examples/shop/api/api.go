// Package api is the shop's REST interface.
package api

import (
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"

	"github.com/diwire/diwire/examples/shop/store"
)

// Handlers answers the requests.
type Handlers struct {
	Store *store.Store
	Log   *slog.Logger
	// MaxQuantity is the most that one order may hold.
	MaxQuantity int64
}

// NewRouter returns the routes.
func NewRouter(h *Handlers) *http.ServeMux {
	mux := http.NewServeMux()
	mux.Handle("GET /products", h.answer(http.StatusOK, h.products))
	mux.Handle("PUT /products/{sku}", h.answer(http.StatusOK, h.putProduct))
	mux.Handle("POST /orders", h.answer(http.StatusCreated, h.place))
	mux.Handle("GET /orders/{id}", h.answer(http.StatusOK, h.order))
	mux.Handle("POST /orders/{id}/pay", h.answer(http.StatusOK, h.pay))
	return mux
}

var errInvalid = errors.New("invalid request")

func (h *Handlers) products(r *http.Request) (any, error) { return h.Store.Products(r.Context()) }

func (h *Handlers) putProduct(r *http.Request) (any, error) {
	var p store.Product
	if err := decode(r, &p); err != nil {
		return nil, err
	}
	if p.SKU = r.PathValue("sku"); p.Name == "" || p.Cents < 0 || p.Stock < 0 {
		return nil, fmt.Errorf("%w: a product has a name, and no negative price or stock", errInvalid)
	}
	return p, h.Store.PutProduct(r.Context(), p)
}

func (h *Handlers) place(r *http.Request) (any, error) {
	var wish struct {
		SKU      string `json:"sku"`
		Quantity int64  `json:"quantity"`
	}
	if err := decode(r, &wish); err != nil {
		return nil, err
	}
	if wish.Quantity < 1 || wish.Quantity > h.MaxQuantity {
		return nil, fmt.Errorf("%w: the quantity must be from 1 to %d", errInvalid, h.MaxQuantity)
	}
	return h.Store.Place(r.Context(), wish.SKU, wish.Quantity)
}

func (h *Handlers) order(r *http.Request) (any, error) {
	return h.Store.Order(r.Context(), r.PathValue("id"))
}

func (h *Handlers) pay(r *http.Request) (any, error) {
	return h.Store.Pay(r.Context(), r.PathValue("id"))
}

func decode(r *http.Request, into any) error {
	if err := json.NewDecoder(r.Body).Decode(into); err != nil {
		return fmt.Errorf("%w: %w", errInvalid, err)
	}
	return nil
}

// answer writes a handler's result, or its error, as JSON.
func (h *Handlers) answer(success int, handle func(*http.Request) (any, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		status := success
		body, err := handle(r)
		if err != nil {
			if status = statusOf(err); status == http.StatusInternalServerError {
				h.Log.Error("request failed", "path", r.URL.Path, "error", err)
				err = errors.New("internal error")
			}
			body = map[string]string{"error": err.Error()}
		}
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(body) // it fails only if the client has gone
	}
}

func statusOf(err error) int {
	_, tooLarge := errors.AsType[*http.MaxBytesError](err)
	switch {
	case tooLarge:
		return http.StatusRequestEntityTooLarge
	case errors.Is(err, errInvalid):
		return http.StatusBadRequest
	case errors.Is(err, store.ErrNotFound):
		return http.StatusNotFound
	case errors.Is(err, store.ErrOutOfStock), errors.Is(err, store.ErrExpired):
		return http.StatusConflict
	}
	return http.StatusInternalServerError
}
