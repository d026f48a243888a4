"""The probability that two orbiting objects collide, from their states and covariances."""
