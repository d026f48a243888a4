"""`realcov poll`: the public services and a watched folder, onto the input topics."""
