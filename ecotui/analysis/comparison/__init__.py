"""The errors of approximations."""
