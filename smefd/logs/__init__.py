"""Reading what boats record, and writing the native log."""

from .formats import LOG_SUFFIXES
from .mapping import Channel, LogMapping
from .native import write_log
from .reading import Log, read_log
from .resampling import delay_commands
from .selection import MissingChannels

__all__ = [
    "LOG_SUFFIXES",
    "Channel",
    "Log",
    "LogMapping",
    "MissingChannels",
    "delay_commands",
    "read_log",
    "write_log",
]
