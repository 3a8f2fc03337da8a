"""Search algorithms: each is checked settings with a pure `init` and `step`."""
