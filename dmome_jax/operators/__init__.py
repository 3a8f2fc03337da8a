"""Ways to make genotypes. Each keeps a feasible genotype feasible.

`construction` builds good first schedules. `crossover` and `mutation` are the genetic operators,
and `enhanced` has the paper's ES1 to ES5. `annealing` is the local search of the default algorithm.
A large shop starts from `flow`, and is annealed in `windows`.
"""
