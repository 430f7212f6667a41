"""The `sbb` command."""
