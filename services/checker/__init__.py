"""Celery workers that check records. One pool serves people's changes, and another the bulk work."""
