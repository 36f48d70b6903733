"""The variances that noise leaves in the steady state, and sample paths."""
