"""Baselines to copy from. They use only numpy, each other, and what any ``Problem`` offers."""
