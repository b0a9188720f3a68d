module github.com/copal/copal/bench/peers

go 1.24.0

require (
	github.com/copal/copal v0.0.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/tools v0.30.0 // indirect

replace github.com/copal/copal => ../..
