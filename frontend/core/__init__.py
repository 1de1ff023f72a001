"""What every page uses: sign-in, rendering, forms and filters."""
