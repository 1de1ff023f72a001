import pgtrigger


def append_only() -> list[pgtrigger.Trigger]:
    """Return triggers by which the database refuses to change or remove a row."""
    return [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]
