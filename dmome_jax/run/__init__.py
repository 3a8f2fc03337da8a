"""Running an algorithm: compiled chunks, stopping, progress, checkpoints and the result."""
