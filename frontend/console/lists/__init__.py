"""The console's lists. Each kind of row is one `Listing`, and `views` makes its pages and its export."""
