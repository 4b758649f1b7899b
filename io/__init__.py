"""Users' files in and out, and official downloads. Nothing here knows any economics."""
