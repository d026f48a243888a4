"""The simulators, a local broker and worker, and the demo that runs them together."""
