"""Every operator, with its values, derivatives, ranges and estimators."""
