"""PDF documents: the authorisation, decision letters and the engineering exhibit."""
