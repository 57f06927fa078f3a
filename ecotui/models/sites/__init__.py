"""Models in which a rule acts at each site.

The models are `lattice`, `well_mixed` and their approximations: `integrodifference`, `mean_field`, `normal`, `local`,
`two_patch` and `patch_lattice`. They share `base`, `rules`, `broods`, `occupancy` and `recurrence`.
"""
