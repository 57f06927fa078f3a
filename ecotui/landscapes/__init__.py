"""Where offspring go and where they can live. A landscape knows nothing of rules, stages or species."""
