"""Whether kernels can be had at once, for code that can do without them."""

from sbb.jit.objects import SHIPPED, cache_folder, object_names


def are_compiled() -> bool:
    """If not, the first call of a kernel takes a minute or two."""
    folders = SHIPPED, cache_folder()
    names = object_names().values()
    return all(any((folder / name).exists() for folder in folders) for name in names)
