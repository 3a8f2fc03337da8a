"""Ways to make new genotypes from old ones. Each keeps a feasible genotype feasible."""
