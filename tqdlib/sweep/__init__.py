"""Configs, the plan of shards and the Parquet store."""
