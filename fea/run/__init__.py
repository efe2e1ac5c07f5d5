"""The one step loop, with its observers, its checkpoint and its result folder."""
