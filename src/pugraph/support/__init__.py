"""Small tools that every layer uses. None of them knows of networks."""
