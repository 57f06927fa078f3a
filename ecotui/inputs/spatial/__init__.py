"""Grids, rasters and points."""
