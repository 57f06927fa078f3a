"""A run without an end, which can be changed by hand and wound back."""
