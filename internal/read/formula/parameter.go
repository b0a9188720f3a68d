package formula

// Parameters lists the instructions that hold the values of parameters. To a derivative a
// parameter is a constant, and to the compiler it is a value that it cannot fold.
type Parameters []*instruction

// Set gives each parameter its value. No function of the compiler may run meanwhile.
func (list Parameters) Set(values []float64) {
	for _, in := range list {
		in.c = values[int(in.d)]
	}
}

// parameterInstruction returns the first power of a constant. That operation has no use
// for d, which therefore holds the index.
func parameterInstruction(index int32, value float64) instruction {
	return instruction{op: opWholePower, power: 1, c: value, d: float64(index)}
}

func (in *instruction) isParameter() bool { return in.op == opWholePower && in.a == 0 }
