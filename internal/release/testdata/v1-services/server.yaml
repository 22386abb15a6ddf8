name: Server
type: http.Server
params: {greeting: Hello}
props: {addr: 0, read_header_timeout: 5s, idle_timeout: 1m, read_timeout: 10s, write_timeout: 0}
children:
  - {name: Health, type: http.Health, props: {path: /up, timeout: 2s, shutdown_delay: 0}}
  - {scene: "pages/**/*.yaml", with: {text: "${greeting}"}}
