"""What the home screen tells of archives, presets and running sweeps."""
