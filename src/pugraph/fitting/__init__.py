"""Fit an opinion model to observed answers, and test whether it predicts them."""
