"""The log and the plot of a solve."""
