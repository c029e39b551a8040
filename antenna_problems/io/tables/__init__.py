"""Tables as people save them: designs, layouts, weights and masks."""
