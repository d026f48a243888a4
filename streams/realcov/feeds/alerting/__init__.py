"""`realcov subscribe`: alerts off their topic, to wherever people look."""
