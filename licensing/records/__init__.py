"""What applications and licences share: locks, publishing a change, messages, comparisons and exports."""
