"""The study: its case, cached runs, statistics, claims, and the notebook runner."""
