"""Reading and checking files; bundled economies and scenarios; published studies."""
