"""What every other folder needs: errors, compiling, caches, stopping and random numbers."""
