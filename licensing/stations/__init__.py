"""Station lists: storing, reading, editing and uploading them."""
