"""Simulated annealing on one schedule, written to compile to a single native loop.

`walk` is that loop. It holds the schedule as a `table` and an order, draws `moves`, and has `trial`
turn most of them down early, with the help of `tails`. `cost` says what a schedule costs, with the
slopes of `smoothing` and the limits of `steering` and `fleet`, and `best_seen` keeps the few
schedules that the walk brings back.
"""
