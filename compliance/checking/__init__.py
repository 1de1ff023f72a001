"""Running the rules on a filing, applying decisions to the findings, and finding what a change affects."""
