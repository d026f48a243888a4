"""The worker: its Faust agents, their delivery guarantee, its state and its metrics."""
