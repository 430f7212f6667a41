"""The library's own exception."""


class ModelError(ValueError):
    """A model cannot be built, changed, solved or asked in this way."""
