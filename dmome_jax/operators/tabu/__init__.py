"""A tabu search for the makespan, on the order of each machine's operations.

`graph` holds those orders with their heads and tails, `neighbourhood` ranks the moves on a critical
path, and `search` takes the best one that is not forbidden. Trips are time lags, as if the fleet
were unlimited, and closed time is left out. The decoder has the last word on what it finds.
"""
