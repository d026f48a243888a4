"""The TLE path: element sets in, calibrated covariances out."""
