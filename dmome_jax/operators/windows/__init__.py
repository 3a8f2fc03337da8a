"""Annealing a huge shop a window of its sequence at a time, so that a move's cost stays the same.

`sweep` takes one window after another. `cut` makes a small shop of each, which starts from the
state before it and ends in the tails after it. The ordinary walk runs on that, and
`annealing.joints` tells it the whole shop's totals.
"""
