from strutcal.data import add
from strutcal.pipelines import contents


def test_everything_is_listed_once_under_its_group(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n1,2\n3,5\n", encoding="utf-8")
    add(tmp_path / "t.csv", "concrete-uci", archive=tmp_path / "archive")  # not the public one
    listing = contents(archive=tmp_path / "archive")
    tables = {t.columns[0]: list(t.iloc[:, 0]) for t in listing.blocks() if not isinstance(t, str)}
    assert list(tables)[:4] == ["Your archive", "Public databases", "Today's rules", "Winter 1950"]
    assert tables["Your archive"] == ["concrete-uci"]
    assert "concrete-uci" in tables["Public databases"]
    assert {"haaijer-tests", "haaijer-web-strains"} <= set(tables["Haaijer and Thürlimann 1954"])
    parts = (listing.datasets, listing.theories, listing.studies, listing.public)
    assert sum(map(len, tables.values())) == sum(map(len, parts))


def test_words_narrow_the_list_and_its_json():
    found = contents("Punching").to_dict()
    assert [item["name"] for item in found["public"]] == ["punching-slabs-siburg"]
    assert "aci-punching" in [item["name"] for item in found["theories"]]
    assert found["datasets"] == []
    studies = contents("thurlimann", "studies")
    assert studies.theories.empty
    assert set(studies.studies.group) == {"Haaijer and Thürlimann 1954"}
    assert "No entry has" in str(contents("zeppelin"))
