"""The one search-and-measure routine behind every emission item."""
