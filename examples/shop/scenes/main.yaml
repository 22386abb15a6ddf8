# The shop on SQLite. Edit this while it runs.
name: Shop
params:
  addr: 127.0.0.1:8080
  metrics_addr: 127.0.0.1:8081
  database: shop.db

provides:
  Logger: {use: log.Logger, props: {level: info}}
  DB:
    props: {path: "${database}", busy_timeout: 5s}
  Store:
  Handlers:
    props: {max_quantity: 10}
  Router:
  Worker:
    props: {every: 1s, batch: 20}
  Cron:
    props: {schedule: "@every 1m", after: 15m}
  Metrics:
    props: {addr: "${metrics_addr}", timeout: 5s}
    replace: stop_first # its constructor opens the port, so two cannot overlap

children:
  - name: Web
    type: http.Server
    props: {addr: "${addr}"}
    provides:
      http.Middleware@log: RequestLog
      http.Middleware@limit: {use: BodyLimit, props: {bytes: 4096}}
    children:
      - {name: API, type: http.Route, props: {path: /}, needs: {handler: Router}}
      - {name: Health, type: http.Health}

  - {name: Shipping, type: run.Service, needs: {service: Worker}, on_failure: restart}
  - {name: Expiry, type: run.Service, needs: {service: Cron}}
  - {name: Metrics, type: run.Service, needs: {service: Metrics}, on_failure: exit}
