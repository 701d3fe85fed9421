"""Subcommands of `hybridlab`, one a file, each with `add_arguments` and `run`. `cli` finds them."""
