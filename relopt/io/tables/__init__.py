"""Tables as people save them, in CSV or xlsx: the one reader behind `relopt init` and `relopt fit`."""
