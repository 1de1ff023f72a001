"""What an operator watches and starts: health, loading jobs and held mail."""
