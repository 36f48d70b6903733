"""One reader for each format. A network reader takes a `Source` and gives `Records`."""
