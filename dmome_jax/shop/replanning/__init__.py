"""From a running plan to a shop with a `Situation`, and back to whole plans. It needs no JAX.

`running` holds a plan by its names. `keeping.replanned_shop` decides what stays of it: the past,
and with `freezing` the near future. `repair` makes the plain repair, `whole` puts the kept work in
front of new steps, and `changes` compares a plan with the one that was running.
"""
