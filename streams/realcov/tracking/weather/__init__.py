"""What is known of space weather at a time, and the storm alert."""
