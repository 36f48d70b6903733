"""The build reads this too. Asking importlib.metadata would double the time of --version."""

VERSION = "0.1.0"
