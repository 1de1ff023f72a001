"""Keeps stored findings up to date: finds what an event affects, then queues, runs and verifies checks."""
