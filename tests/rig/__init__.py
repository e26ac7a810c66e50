"""What the tests and the benchmarks share. It uses the programs only as their users can."""
