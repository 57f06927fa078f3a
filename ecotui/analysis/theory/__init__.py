"""What theory says of a rule or a landscape, without running it."""
