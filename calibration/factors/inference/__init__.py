"""What is added to a standard's calculation: predictive values, intervals and checks."""
