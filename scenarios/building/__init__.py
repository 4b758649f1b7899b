"""Making the tables of an economy: from arrays, by aggregation, by gravity, and from official downloads."""
