"""The build reads this too, so --version need not search the installed packages."""

VERSION = "0.2.0"
