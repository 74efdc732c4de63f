"""What a run stores: predictions, unfinished work and models. Each format has a version."""
