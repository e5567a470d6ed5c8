module as-smc

go 1.25.0

require (
	github.com/tetratelabs/wazero v1.12.0
	gonum.org/v1/gonum v0.17.0
)

require golang.org/x/sys v0.44.0 // indirect
