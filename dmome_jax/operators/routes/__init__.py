"""An annealer for the makespan, on machine orders and vehicle routes that are kept apart.

No single sequence ties the two, so it reaches the schedules that have no genotype. `graph` holds
them, `exchange` and `rebuild` are its moves, `evaluation` judges one by decoding little more than
what it changed, and `search` is the annealing.
"""
