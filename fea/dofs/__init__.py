"""Named fields, their numbering, and the affine constraints on them."""
