"""One package a rule: its `law`, its `judgement`, its `wording`, and the `DECLARATION` that joins them."""
