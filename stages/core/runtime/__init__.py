"""What runs a step: its declaration, its files, its workers and its solvers."""
