"""The techniques that are off by default. Most are methods of the source documents."""
