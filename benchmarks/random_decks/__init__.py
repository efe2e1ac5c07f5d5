"""Small random decks, run in both fea and CalculiX: `make random-decks`."""
