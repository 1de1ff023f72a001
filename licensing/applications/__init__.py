"""An application, from its draft to the examiner's decision."""
