"""Releases, culls, translocations and catastrophes in a life cycle."""
