"""Eigenvalues of ``L``, and what they say of stability and speed."""
