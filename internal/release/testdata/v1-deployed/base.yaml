name: App
type: Page
params: {label: none, tags: "${env:TAGS:-a, b}"}
replace: stop_first
props: {label: "${label}", tags: "${tags}", template: label.txt}
provides:
  Store: {props: {size: 4}, replace: stop_first, lookup: true}
children:
  - {scene: routes/*.yaml, provides: [Store]}
