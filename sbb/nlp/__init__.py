"""Local solves with Ipopt, and the values and derivatives that they need."""
