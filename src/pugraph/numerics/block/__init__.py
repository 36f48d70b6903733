"""How to multiply and solve with a large block, and the one place where the route is chosen."""
