"""Tariff games: optimal tariffs, retaliation, customs unions and stable coalitions, in any economy with tariffs."""
