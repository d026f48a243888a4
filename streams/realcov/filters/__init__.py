"""The Kalman filter and its noise estimation. Arrays in, arrays out."""
