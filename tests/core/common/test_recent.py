from mh_importer.core.common.recent import Recent


def test_what_was_used_longest_ago_makes_room():
    recent = Recent(10)
    for key in "aab":
        recent.put(key, key.upper(), 4)
    recent.get("a")
    recent.put("c", "C", 4)
    recent.put("huge", "H", 11)
    assert [recent.get(key) for key in ("a", "b", "c", "huge")] == ["A", None, "C", None]
