name: Prod
scene: base.yaml
with: {label: "${file:label.txt}"}
on_failure: exit
provides:
  Store: {extend: true, props: {size: 16}, on_failure: restart}
