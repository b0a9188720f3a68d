package main

func Example() {
	main()
	// Output:
	// solved: the stability number is 4.000000
}
