"""The pollers of public services and the watched folder, which fill the input topics."""
