"""What a licensee owes for each site, and the record that it was done."""
