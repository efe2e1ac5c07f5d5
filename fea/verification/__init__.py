"""What `fea verify` holds the answers to: checks against outside references, and regression records."""
