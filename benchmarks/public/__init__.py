"""The public instances, which this project does not redistribute, and the facts about them.

`fetching` gets a shop from its source in `sources`, into a cache. `shops.csv` lists each shop with
its fingerprint and its published makespans, and `tardiness.csv` the published tardiness.
docs/benchmarks.md credits them.
"""
