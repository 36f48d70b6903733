"""What moves a measure of the limits: its derivatives, and the effect of single changes."""
