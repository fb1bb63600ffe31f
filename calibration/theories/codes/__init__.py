"""Today's design rules. The first output is nominal: it has no resistance or partial factor.

† marks what is from memory, and was confirmed by no published example or peer library.
"""
