"""Dispersal on foot: across a map of resistance, to settle only in habitat."""
