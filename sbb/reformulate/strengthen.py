def strengthen(standard, options):
    pass
