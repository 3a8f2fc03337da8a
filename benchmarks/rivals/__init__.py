"""Other solvers on the same shops. They need the `benchmark` extra."""
