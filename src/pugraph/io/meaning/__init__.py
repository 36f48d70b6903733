"""What the edges of any format mean: weight, sign, direction, relation and repeats."""
