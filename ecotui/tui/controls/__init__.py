"""The keys, footer, palette and input line that every screen uses."""
