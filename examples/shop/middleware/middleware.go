// Package middleware holds what every request goes through.
package middleware

import (
	"log/slog"
	"net/http"
	"time"
)

// RequestLog logs each request when it has been answered.
func RequestLog(log *slog.Logger) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			start, recorded := time.Now(), &recorder{w, http.StatusOK}
			next.ServeHTTP(recorded, r)
			log.Info("request", "method", r.Method, "path", r.URL.Path, "status", recorded.status, "took", time.Since(start))
		})
	}
}

// BodyLimit stops reading a request's body after so many bytes.
func BodyLimit(bytes int64) func(http.Handler) http.Handler {
	return func(next http.Handler) http.Handler { return http.MaxBytesHandler(next, bytes) }
}

type recorder struct {
	http.ResponseWriter
	status int
}

func (r *recorder) WriteHeader(status int) {
	r.status = status
	r.ResponseWriter.WriteHeader(status)
}

// Unwrap lets an http.ResponseController reach the connection.
func (r *recorder) Unwrap() http.ResponseWriter { return r.ResponseWriter }
