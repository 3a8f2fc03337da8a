"""Simulated annealing on one schedule, written to compile to a single native loop."""
