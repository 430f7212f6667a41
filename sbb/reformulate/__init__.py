"""The exact rewrite of a model into the core operators."""
