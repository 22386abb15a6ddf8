name: Web
scene: server.yaml
provides:
  http.Middleware@stamp: Stamp
