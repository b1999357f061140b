"""Sample the jobs that the rule `sample` sends, one after another."""

from tqdlib.pipeline.samplers import serve

serve()
