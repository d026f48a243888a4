"""Files to messages, and messages to files."""
