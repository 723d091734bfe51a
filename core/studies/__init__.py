"""The paper's experiments and a user's own sweeps: plans as data, and one runner."""
