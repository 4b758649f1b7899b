"""From a user's files to results: loading, solving, running and saving, with the data and studies that ship."""
