"""Whether the runs that an archive holds can join those of a config."""
