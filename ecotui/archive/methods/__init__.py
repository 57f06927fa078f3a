"""A paragraph for a paper, which says how an archive's runs were made."""
