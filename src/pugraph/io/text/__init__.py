"""From a file to text: unpacking, encodings, XML, and single names and numbers."""
