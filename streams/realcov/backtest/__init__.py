"""Scoring of published covariances against later element sets, references and precise orbits."""
