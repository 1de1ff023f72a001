"""What every subject uses: permissions, the table of actions, the journal, errors and locks."""
