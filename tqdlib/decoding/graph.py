"""The import path under which `Graph` was released."""

from tqdlib.matching.graph import Graph as Graph
