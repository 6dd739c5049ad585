"""The benchmark suite: its shops, its baselines, and how a newcomer is scored and reported."""
