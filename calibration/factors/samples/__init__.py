"""The tests as a factor method sees them, and the model of their errors."""
