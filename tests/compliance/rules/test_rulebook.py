from itertools import product

from compliance.rules.rulebook import digest_of


def test_no_two_changes_to_the_rules_cancel():
    books = [
        dict(zip(("power", "mask", "area"), versions, strict=True))
        for versions in product(range(1, 6), repeat=3)
    ]
    books += [{"power": 2, "mask": 1}, {"power": 2, "height": 1}, {"power": 3}]
    digests = set(map(digest_of, books))
    assert len(digests) == len(books)
    assert all(0 <= digest < 2**31 for digest in digests)


def test_the_order_of_the_rules_does_not_matter():
    assert digest_of({"power": 2, "mask": 1}) == digest_of({"mask": 1, "power": 2})
