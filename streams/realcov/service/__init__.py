"""The worker: the Faust agent, its delivery guarantee, its metrics, and a local broker."""
