"""Where the sites lie on the ground, and how maps and listed places are brought onto them."""
