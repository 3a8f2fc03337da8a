"""Many runs: instances x algorithms x seeds, with their tables and figures."""
