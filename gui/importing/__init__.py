"""The import dialog: from a recording's own channels to the vessel's quantities."""

from .dialog import ImportDialog

__all__ = ["ImportDialog"]
