"""From models, archives and counts to answers, with a package for each kind of question."""
