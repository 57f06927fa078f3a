"""Spatial statistics, of grids and of points."""
