package main

func Example() {
	main()
	// Output:
	// bonds     51.4%
	// stocks    48.6%
	// property   0.0%
	// gold       0.0%
	// cost -0.02451; none is below -0.02451
}
