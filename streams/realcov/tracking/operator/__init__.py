"""The operator path: solutions and ephemerides in, assessed and tuned covariances out."""
