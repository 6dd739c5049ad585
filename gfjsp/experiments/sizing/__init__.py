"""How many AGVs a shop needs."""
