"""The theory of a life cycle: its matrix, a founder's chances, and its growth and spread when rare."""
