"""Many runs: what defines one, the cache, workers and progress."""
