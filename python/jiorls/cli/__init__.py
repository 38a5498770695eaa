"""The `jiorls` command."""
