"""The pure step, (track, event) -> (track, outputs), and the state that it keeps."""
