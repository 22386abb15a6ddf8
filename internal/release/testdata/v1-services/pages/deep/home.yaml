name: Home
type: http.Text
params: {text: null}
props: {path: /}
needs: {body: {value: "${text}"}}
