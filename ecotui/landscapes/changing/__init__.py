"""Habitat that changes from map to map, or moves."""
