"""Contacts and ties: mortar integrals between faces, held by tractions that are unknowns of the model."""
