"""A licence's build-out (§24.103): its milestones, and the filings on them."""
