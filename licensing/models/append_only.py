import pgtrigger


def append_only() -> list[pgtrigger.Trigger]:
    """The database itself refuses to change or remove a row."""
    return [pgtrigger.Protect(name="append_only", operation=pgtrigger.Update | pgtrigger.Delete)]
