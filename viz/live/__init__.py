"""The live page. It needs the `view` extra."""
