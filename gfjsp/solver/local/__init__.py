"""Beyond the paper: simulated annealing and tabu search over machines, AGVs and order."""
