"""What the edges of any file or object mean: weight, sign, direction and relation."""
