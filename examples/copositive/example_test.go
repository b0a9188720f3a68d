package main

func Example() {
	main()
	// Output:
	// grid of level 3: solved, with objective 5.600000
	// true cone: solved, with objective 5.656854
}
