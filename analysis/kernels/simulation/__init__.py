"""Projects salmon and whales into the future."""
