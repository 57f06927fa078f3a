"""The one level of confidence that intervals use."""

Z_95 = 1.959964  # standard errors on each side of a 95% interval
