"""The keys of `[[tariffs]]`, and the URDB records that can stand for them."""
