"""Dispersal, convolution and habitat, for any model on a landscape."""
