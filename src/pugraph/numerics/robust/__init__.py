"""How far many weights can move at once."""
