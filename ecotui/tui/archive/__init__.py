"""What the panes of an open archive share."""
