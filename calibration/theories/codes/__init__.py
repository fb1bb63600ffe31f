"""Design equations of current codes. The first output is nominal, with no safety factor.

† marks what is from memory, and was confirmed by no published example or peer library.
"""
