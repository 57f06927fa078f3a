"""The plain types and helpers that every other part shares."""
