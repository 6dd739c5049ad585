"""What every other folder needs: errors, compiling, caches, stopping and random numbers."""

VERSION = "1.0.0"
