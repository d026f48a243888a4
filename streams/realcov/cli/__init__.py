"""The command line: one module per command. Each imports its heavy parts only when it runs."""
