package main

func Example() {
	main()
	// Output:
	// solved: [[1.0000 0.7607 0.1573] [0.7607 1.0000 0.7607] [0.1573 0.7607 1.0000]]
}
