"""The kernels of life cycles."""
