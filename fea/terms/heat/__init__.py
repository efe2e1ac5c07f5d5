"""Heat that enters a body, or crosses a joint."""
