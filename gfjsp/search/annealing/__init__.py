"""Simulated annealing over machines, AGVs and the order of all trips and operations."""
