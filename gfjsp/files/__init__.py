"""Reading cases and schedules, and writing results."""
