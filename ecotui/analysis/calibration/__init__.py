"""Approximate Bayesian computation: which values of the sampled parameters explain what was observed."""
