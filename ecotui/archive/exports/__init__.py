"""Writing an archive's contents to files that other programs read."""
