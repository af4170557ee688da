"""One module a command. Each imports heavy packages inside `command`, to keep `--help` quick."""
