"""Settling times, hitting times and Kemeny's constant."""
