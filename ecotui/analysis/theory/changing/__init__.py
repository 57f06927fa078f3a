"""Growth when rare where the habitat changes or moves."""
