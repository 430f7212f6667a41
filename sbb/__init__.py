"""sbb, a global MINLP solver."""

__version__ = "0.1.0"
