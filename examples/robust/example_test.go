package main

// A linear program with a row for each vertex of the factors and of the dual has the same solution.
func Example() {
	main()
	// Output:
	// solved (global): the cost is at most 178.857, and no order has less than 178.857
	// order 29.29 ice cream
	// order 19.00 umbrellas
	// order 34.00 lemonade
	// the second stage costs at most 58.571
}
