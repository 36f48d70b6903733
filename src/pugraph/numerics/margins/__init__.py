"""Phase crossovers of each edge's ``G(s)``, and the margins that follow from them."""
