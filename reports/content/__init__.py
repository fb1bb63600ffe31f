"""What a report says, as a tree of parts that any file format can render."""
