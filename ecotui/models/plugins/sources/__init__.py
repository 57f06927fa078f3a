"""The code behind a user's model: finding it, recording it, and noticing when it changes."""
