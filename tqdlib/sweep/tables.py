"""The import path under which `read_stats` was first documented."""

from tqdlib.tables.read import read_stats as read_stats
