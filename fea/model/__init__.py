"""What is to be solved, and what a solve gives: plain data with no units and no keywords."""
