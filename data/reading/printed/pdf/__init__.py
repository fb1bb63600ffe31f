"""Tables in a PDF that has a text layer. Needs the extra `pdf`."""
