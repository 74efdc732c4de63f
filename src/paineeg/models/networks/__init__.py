"""PyTorch networks and their training. Only jobs that train a network import these."""
