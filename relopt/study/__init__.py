"""A finished or resumable search: front, picks and files on disk."""
