"""How far signs are from balance: splits from above, and packings of odd cycles from below."""
