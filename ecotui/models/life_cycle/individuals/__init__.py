"""What the simulation of whole individuals gives to its kernel. Importing any of it loads numba."""
