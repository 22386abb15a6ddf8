# The shop on Postgres. It is main.yaml, with what is written here changed.
name: Shop
scene: main.yaml

provides:
  Logger: {extend: true, props: {format: json}}
  Pool:
    props: {dsn: "${file:secrets/dsn}", size: 4}
  DB: PooledDB
  Worker: {extend: true, props: {batch: 500}}
