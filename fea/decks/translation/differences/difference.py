"""A warning that the deck's own solver may give another answer."""

from typing import Self

from ...reading.cards import Card, Row


class Difference(str):
    topic: str
    """Its row in the manual's table."""

    @classmethod
    def at(cls, topic: str, where: Card | Row, message: str) -> Self:
        found = cls(f"{where.file}, line {where.line}: {message}")
        found.topic = topic
        return found
