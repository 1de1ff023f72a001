"""The Celery worker that fills inboxes and sends e-mail."""
