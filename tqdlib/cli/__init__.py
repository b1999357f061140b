"""The `tqd` command: arguments and messages, one module a subcommand."""
