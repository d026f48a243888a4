"""Time, frames, SGP4, and the coordinates in which orbit errors are described."""
