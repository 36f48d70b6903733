"""All linear algebra on one block of a Laplacian. `laplacian.py` is the way in."""
