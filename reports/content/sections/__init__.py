"""What each section of a page says, as lists of parts."""
