"""Models fitted to counts: their likelihoods, their ranking, what they show, and the risk that follows."""
