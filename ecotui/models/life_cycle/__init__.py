"""A species with stages, survival and a carrying capacity, as a simulation and as an equation."""
