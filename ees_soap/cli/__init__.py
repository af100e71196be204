"""The `ees` command, a module a command group. Commands only translate."""
