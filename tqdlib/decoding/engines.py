"""The import path under which `make_matcher` was released."""

from tqdlib.matching.engines import make_matcher as make_matcher
