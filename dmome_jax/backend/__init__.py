"""All that is specific to XLA or to a device.

`kernels` compiles a loop to machine code on a CPU, or batches it with `vmap` elsewhere, and `loops`
has the forms of indexing and branching that such a loop needs. `probe` checks that this works.
`cores` and `meshes` spread work over threads and devices, and `shapes` checks arrays. `programs`
compiles functions ahead of their use, with as much `optimisation` as each repays, and
`stored_programs` keeps them between runs in the folder of `cache`. `imports` spares a run the
imports that it does not need.
"""
