"""From the cards of a deck to a problem."""
