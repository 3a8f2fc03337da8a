"""How hard XLA works on a program for a CPU. Most take longer to compile than to run."""

import os
from importlib.metadata import version
from typing import Any, Literal

# "full" is for where the time goes, "light" for the many small operations around it, and "none"
# for what runs once. That compiles in a fifth of the time, and runs several times slower.
Optimisation = Literal["full", "light", "none"]


def cpu_options(optimisation: Optimisation) -> dict[str, Any]:
    """Return XLA's options for a program on a CPU, but for those that XLA_FLAGS sets."""
    if optimisation == "full":
        return {}
    # Programs compile side by side, so splitting each over threads would only add work.
    options: dict[str, Any] = {"xla_cpu_parallel_codegen_split_count": 1}
    options["xla_backend_optimization_level"] = {"light": 1, "none": 0}[optimisation]
    # XLA refuses an option that it does not know, and these two come and go.
    if version("jaxlib").startswith("0.10."):
        options["xla_cpu_use_fusion_emitters"] = False
        # YNNPACK is several times slower than a plain loop at summing along a short axis.
        options["xla_cpu_experimental_ynn_fusion_type"] = ""
    flags = os.environ.get("XLA_FLAGS", "")
    return {name: value for name, value in options.items() if f"--{name}=" not in flags}
