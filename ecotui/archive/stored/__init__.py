"""The inputs that an archive keeps, so that it needs no other file."""
