"""Tests of covariances against the errors that followed. Arrays in, arrays out."""
