"""Standard errors, confidence intervals, hypothesis tests and predictions."""
