"""Reading what boats record, and writing the native log."""

from .mapping import Channel, LogMapping

__all__ = ["Channel", "LogMapping"]
