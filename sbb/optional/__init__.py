"""The techniques that are off by default. Most are published methods that rarely pay here."""
