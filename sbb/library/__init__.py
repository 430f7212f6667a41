"""What `import sbb` offers: models as named arrays, and solving them in this process."""
