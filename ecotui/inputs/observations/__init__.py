"""What was seen in the field, for a calibration: counts, maps and surveys."""
