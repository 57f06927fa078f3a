"""Field counts: their times, their series and their values."""
