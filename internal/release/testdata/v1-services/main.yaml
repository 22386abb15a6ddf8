name: Service
on_failure: report
replace: start_first
provides:
  Logger: {use: log.Logger, props: {level: error}}
  Pool: {props: {dsn: "${file:absent.txt:-memory}", limits: {open: 3}}, replace: start_first, on_failure: exit}
  Queue: {props: {name: mail, token: abc}}
  Queue@spare: {use: Queue, props: {name: spare, token: abc}, lookup: true}
  Clock:
children:
  - name: Web
    scene: web.yaml
    with: {greeting: Welcome}
    overrides:
      Health: {on_failure: restart, replace: stop_first}
  - {name: Worker, type: run.Service, needs: {service: Queue}, on_failure: restart}
  - name: Timer
    type: Timer
    props: {alarms: {wake: 7}}
    provides: {Timer: {self: true, lookup: true}}
    needs: {queues: {factory: {use: Queue, props: {token: abc}}}}
