"""From cleaned signals to predictions and scores. Nothing here knows a particular method."""
